"""The strategies of Reyes-Rubiano et al. (2021), doi 10.1007/s00291-020-00613-w."""
