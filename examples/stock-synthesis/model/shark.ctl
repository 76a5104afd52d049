# An invented shark.
0 # wtatage
1 # growth patterns
1 # platoons
4 1 1 0 # recruitment distribution
1 1 1 0 # settlement
0 # block designs
1 # bound check
1 1 1 1 1 # autogeneration
0 # M option
1 # growth model
0 999 -999 0
0 0 # added SD, CV pattern
1 # maturity option
2 # first mature age
2 # fecundity option
0 # hermaphroditism
1 # offsets
0.05 0.5 0.16 0 0 0 -1 0 0 0 0 0 0 0 # M
40 90 60 0 0 0 -1 0 0 0 0 0 0 0 # length at birth
100 300 230 0 0 0 -1 0 0 0 0 0 0 0 # asymptotic length
0.05 0.5 0.14 0 0 0 -1 0 0 0 0 0 0 0 # K
0.01 1 0.1 0 0 0 -1 0 0 0 0 0 0 0 # CV when young
0.01 1 0.08 0 0 0 -1 0 0 0 0 0 0 0 # CV when old
0 1 1e-05 0 0 0 -1 0 0 0 0 0 0 0 # weight a
0 4 3 0 0 0 -1 0 0 0 0 0 0 0 # weight b
0 300 165 0 0 0 -1 0 0 0 0 0 0 0 # length at maturity
-1 0 -0.1 0 0 0 -1 0 0 0 0 0 0 0 # maturity slope
0 20 5 0 0 0 -1 0 0 0 0 0 0 0 # fecundity a
0 3 0 0 0 0 -1 0 0 0 0 0 0 0 # fecundity b
0.1 10 1 0 0 0 -1 0 0 0 0 0 0 0 # cohort growth
0 1 0.5 0 0 0 -1 0 0 0 0 0 0 0 # female share
0 0 0 0 0 0 0 0 0 0 # seasonal effects
3 # Beverton-Holt
0 0
2 10 4.5 0 0 0 1 0 0 0 0 0 0 0 # log R0
0.2 1 0.45 0 0 0 -1 0 0 0 0 0 0 0 # steepness
0 2 0.2 0 0 0 -1 0 0 0 0 0 0 0 # sigma
-5 5 0 0 0 0 -1 0 0 0 0 0 0 0 # regime
0 0 0 0 0 0 -1 0 0 0 0 0 0 0 # autocorrelation
0 # no recruitment deviations
1995 2024 -2 0
0.2 -2001 # ballpark
3 # F method
4 4
2 1 0 0 0 1 # catchability options
-9999 0 0 0 0 0
-15 15 -5 0 0 0 -1 0 0 0 0 0 0 0 # log q
1 0 0 0 # size selectivity
15 0 0 1
0 0 0 0 # age selectivity
0 0 0 0
50 200 100 0 0 0 2 0 0 0 0 0 0 0 # inflection
1 100 30 0 0 0 2 0 0 0 0 0 0 0 # width
0 # 2D selectivity
0 # tag parameters
-9999 0 0 # variance adjustments
1 1
-9999 0 0 0 0 # lambdas
0
999
