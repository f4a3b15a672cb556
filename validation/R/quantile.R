# References for quantile regression, with the effects as dummies.

check_loss <- function(u, tau, weight = 1) sum(weight * u * (tau - (u < 0)))

independent_columns <- function(formula, data) {
  x <- model.matrix(formula, data)
  decomposition <- qr(x)
  x[, sort(decomposition$pivot[seq_len(decomposition$rank)]), drop = FALSE]
}

rq_objective <- function(formula, data, taus, weight = rep(1, nrow(data))) {
  x <- independent_columns(formula, data)
  y <- model.response(model.frame(formula, data))
  sapply(taus, function(tau) check_loss(y - x %*% quantreg::rq.wfit(x, y, tau, weight)$coefficients, tau, weight))
}

# One column of summary.rq's table, for the given terms, tau by tau.
rq_table <- function(formula, data, taus, terms, column, se, hs = TRUE, weight = NULL) {
  sapply(taus, function(tau) {
    fit <- do.call(quantreg::rq, list(formula, tau, data, weights = weight))
    summary(fit, se = se, hs = hs)$coefficients[terms, column]
  })
}

# The inner step of IV quantile regression at each tau's delta, a row of `deltas`.
inverse_fits <- function(data, exogenous, endogenous, instruments, taus, deltas, weight) {
  x <- independent_columns(exogenous, data)
  d <- as.matrix(data[endogenous])
  fitted <- if (length(endogenous)) d - lm.wfit(cbind(x, as.matrix(data[instruments])), d, weight)$residuals else d
  lapply(seq_along(taus), function(t) {
    y <- data$y - if (length(endogenous)) drop(d %*% deltas[t, ]) else 0
    fit <- quantreg::rq.fit.br(weight * cbind(x, fitted), weight * y, taus[[t]])
    list(
      psi = cbind(x, fitted), phi = cbind(x, d), coefficients = fit$coefficients,
      residuals = drop(y - cbind(x, fitted) %*% fit$coefficients), scores = fit$dual - (1 - taus[[t]])
    )
  })
}

# The joint kernel sandwich of the given terms over the taus, straight from its definition.
kernel_sandwich <- function(fits, taus, terms, weight, clusters = list()) {
  parts <- Map(function(fit, tau) {
    e <- fit$residuals
    b <- quantreg::bandwidth.rq(tau, length(e))
    h <- (qnorm(tau + b) - qnorm(tau - b)) * min(sd(e), IQR(e) / 1.34)
    bread <- solve(crossprod(fit$psi * weight * dnorm(e / h) / h, fit$phi))
    (weight * fit$psi) %*% t(bread[match(terms, colnames(fit$phi)), , drop = FALSE])
  }, fits, taus)
  if (!length(clusters)) {
    signs <- outer(taus, taus, pmin) - outer(taus, taus)
    return(crossprod(do.call(cbind, parts)) * kronecker(signs, matrix(1, length(terms), length(terms))))
  }
  clustered(do.call(cbind, Map(function(part, fit) part * fit$scores, parts, fits)), clusters)
}

clustered <- function(influence, clusters) {
  one_way <- function(id) crossprod(rowsum(influence, id))
  if (length(clusters) == 1L) {
    return(one_way(clusters[[1]]))
  }
  one_way(clusters[[1]]) + one_way(clusters[[2]]) - one_way(interaction(clusters))
}

# The Wald statistic of the inner step at both ends of a tie, which a slightly lower and higher tau pick out.
tied_statistics <- function(data, tau, delta) {
  vapply(tau + c(-1e-7, 1e-7), function(nudged) {
    fits <- inverse_fits(data, ~x, "d", "w", nudged, cbind(delta), rep(1, nrow(data)))
    fits[[1]]$phi <- fits[[1]]$psi
    fits[[1]]$coefficients[[3]]^2 / kernel_sandwich(fits, tau, "d", 1)
  }, 0)
}

# The least value of Koenker's penalised loss, as one linear programme.
penalised_minimum <- function(formula, data, taus, lambda, share = rep(1 / length(taus), length(taus))) {
  x <- model.matrix(formula, data)
  z <- model.matrix(~ 0 + factor(id), data)
  rows <- cbind(kronecker(diag(share, length(taus)), x), kronecker(share, z))
  rows <- rbind(rows, cbind(matrix(0, ncol(z), length(taus) * ncol(x)), diag(2 * lambda, ncol(z))))
  y <- c(kronecker(share, data$y), numeric(ncol(z)))
  each <- c(rep(taus, each = nrow(x)), rep(0.5, ncol(z)))
  fit <- quantreg::rq.fit.fnb(rows, y, 0.5, rhs = colSums(rows * (1 - each)), eps = 1e-11)
  check_loss(y - rows %*% fit$coefficients, each)
}
