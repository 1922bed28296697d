# n values of an AR(1) with GARCH(1,1) errors of variance 1. mcrun has set the seed.
generate <- function(n, parameters) {
  burn_in <- 200
  e <- rnorm(n + burn_in)
  h <- 1
  for (t in seq_along(e)) {
    e[t] <- e[t] * sqrt(h)
    h <- 1 - parameters$arch - parameters$garch + parameters$arch * e[t]^2 + parameters$garch * h
  }
  tail(as.numeric(filter(e, parameters$phi_1_1, method = "recursive")), n)
}
