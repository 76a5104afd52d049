#V3.30.25
# An invented shark. The data are SIMULATED.
shark.dat
shark.ctl
0 # starting values from the control file
0 1 0 0 0 # display and reports
0 # priors on fixed parameters
1 # soft bounds
0 # data files
10 # last phase
0 1 # MCMC burn-in and thinning
0 # jitter
-1 -1 0 # years with standard errors
0.0001 # convergence
0 # retrospective year
0 # summary age
1 1 4 # depletion and SPR
3 # F unit
0 # F scaling
0 0 1 # MCMC detail, ALK tolerance, seed
3.30
