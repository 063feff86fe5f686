# The U.S. industry classifications and the maps between them.
name: industry_maps
