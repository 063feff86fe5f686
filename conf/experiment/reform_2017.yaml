# An unexpected fall in tax progressivity, against the economy without it.
name: reform_2017
