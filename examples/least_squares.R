# The slope of an AR(1) with intercept, under the name that StMAR gives it, with White's standard error.
analyse <- function(condition, data) {
  x <- head(data, -1) - mean(head(data, -1))
  y <- tail(data, -1) - mean(tail(data, -1))
  slope <- sum(x * y) / sum(x^2)
  list(
    estimate = c(phi_1_1 = slope),
    std_error = c(phi_1_1 = sqrt(sum((x * (y - slope * x))^2)) / sum(x^2))
  )
}
