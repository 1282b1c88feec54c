# The signal fades with distance, so S falls towards R.
order: predict-update
states: [distance]
measurements: [signal]
transition: [distance]
observation: [1/distance]
Q: 1e-4
R: 1e-8
gate: 9
x0: [2]
P0: 1e-4
