name: w_esresetneg
states: [pos, hd]
measurements: [z]
order: predict-update
error:
  states: [ep, eh]
  inject: [pos+ep, hd+eh]
transition: [pos + 0.1*sin(hd), hd]
observation: [hd]
Q: {diag: [0.01, 0.0001]}
R: 0.01
x0: [0, 0]
P0: {diag: [1, 0.01]}
gate: 9
