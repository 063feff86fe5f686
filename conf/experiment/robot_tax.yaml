# A robot tax of your choice on the status-quo economy.
name: robot_tax
