1 # benchmarks
2 # MSY
0.6 0.4 # SPR and biomass targets
0 0 0 0 0 0 0 0 0 0 # benchmark years
1 # relative F from those years
0 # one forecast year
999
