# Robots get cheaper under the US income tax.
name: status_quo
