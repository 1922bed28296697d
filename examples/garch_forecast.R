# An AR(1) model with GARCH(1,1) errors, fitted by Gaussian quasi-maximum likelihood in base R.

# The errors of y and their conditional variances. The last variance is that of the next error.
filter_garch <- function(y, theta) {
  error <- y[-1] - theta[["c"]] - theta[["phi"]] * y[-length(y)]
  start <- theta[["omega"]] / (1 - theta[["a"]] - theta[["b"]])
  later <- stats::filter(theta[["omega"]] + theta[["a"]] * error^2, theta[["b"]], "recursive", init = start)
  list(error = error, variance = c(start, later))
}

fit_garch <- function(y) {
  ols <- lm(y[-1] ~ y[-length(y)])
  # Any x gives a positive, stationary variance.
  parameters <- function(x) {
    persistence <- plogis(x[[4]])
    share <- plogis(x[[5]])
    c(c = x[[1]], phi = x[[2]], omega = exp(x[[3]]) * (1 - persistence), a = persistence * share, b = persistence * (1 - share))
  }
  deviance <- function(x) {
    with(filter_garch(y, parameters(x)), sum(log(head(variance, -1)) + error^2 / head(variance, -1)))
  }
  parameters(nlminb(c(coef(ols), 2 * log(sigma(ols)), 1, -1), deviance)$par)
}

# data is the series up to the origin. The scheme estimates from its first in_sample values.
predict_ahead <- function(condition, data) {
  theta <- fit_garch(data[1:condition$in_sample])
  variance <- tail(filter_garch(data, theta)$variance, 1)
  y <- tail(data, 1)
  paths <- matrix(0, condition$paths, condition$horizon)
  for (h in 1:condition$horizon) {
    error <- sqrt(variance) * rnorm(condition$paths)
    y <- theta[["c"]] + theta[["phi"]] * y + error
    variance <- theta[["omega"]] + theta[["a"]] * error^2 + theta[["b"]] * variance
    paths[, h] <- y
  }
  paths
}
