# The modes of the posterior, from several starts.
name: mode
