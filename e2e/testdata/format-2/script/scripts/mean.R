generate <- function(n, parameters) rnorm(n, parameters$mu)
estimate <- function(data, parameters) list(estimate = c(mu = mean(data)), p_value = c(zero = t.test(data)$p.value))
