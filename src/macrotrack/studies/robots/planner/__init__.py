"""The utilitarian planner who sees incomes and consumption, but not skills or hours."""
