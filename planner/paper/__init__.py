"""The strategies of Reyes-Rubiano, Voegl, Rest, Faulin and Hirsch (2021), doi 10.1007/s00291-020-00613-w."""
