# generate draws one data set. The condition has the study's factors and parameters, and mcrun has set the seed.
generate <- function(condition) {
  rnorm(condition$n, mean = condition$mu)
}

# analyse returns named estimates. It may add std_error, lower, upper and p_value.
analyse <- function(condition, data) {
  list(estimate = c(mu = mean(data)), std_error = sd(data) / sqrt(length(data)))
}
