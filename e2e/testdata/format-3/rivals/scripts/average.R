predict_ahead <- function(condition, data) rep(mean(tail(data, 5)), condition$horizon)
