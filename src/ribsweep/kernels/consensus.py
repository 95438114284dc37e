from ribsweep.kernels.correlations import baumann_rehme as consensus
