# n values of an AR(1) with GARCH(1,1) errors of variance 1. mcrun has set the seed.
generate <- function(condition) {
  burn_in <- 200
  e <- rnorm(condition$n + burn_in)
  h <- 1
  for (t in seq_along(e)) {
    e[t] <- e[t] * sqrt(h)
    h <- 1 - condition$arch - condition$garch + condition$arch * e[t]^2 + condition$garch * h
  }
  tail(as.numeric(filter(e, condition$phi_1_1, method = "recursive")), condition$n)
}
