# Manufacturers buy part of their offshorable work abroad.
name: offshoring
