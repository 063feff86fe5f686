# The sectoral model on data simulated from itself.
defaults: [sectoral, _self_]
artificial: true
