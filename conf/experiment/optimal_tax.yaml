# The robot tax of a planner who sees incomes but not skills.
name: optimal_tax
