effort: quick  # quick: short chains. full: long ones
seed: 0
