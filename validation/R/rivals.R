# The further methods, written out on dense matrices with a dummy for every effect.

# The covariance of estimates from each row's weighted influence, one column to an estimate.
summed_covariance <- function(influence, clusters = seq_len(nrow(influence))) crossprod(rowsum(influence, clusters))

projected <- function(x, z, w) z %*% solve(crossprod(z, w * z), crossprod(z, w * x))

# A model matrix without its redundant dummies.
full_rank <- function(terms, data) {
  x <- model.matrix(as.formula(paste("~", terms)), data)
  decomposition <- qr(x)
  x[, sort(decomposition$pivot[seq_len(decomposition$rank)]), drop = FALSE]
}

weighted_quantile <- function(y, w, tau) {
  sorted <- order(y)
  share <- cumsum(w[sorted]) / sum(w)
  mean(y[sorted][c(which(share >= tau - 1e-12)[[1]], which(share > tau + 1e-12)[[1]])])
}

# Unconditional quantile regression with rifhdreg's bandwidth. Unless `fixed`, the errors allow for q and f.
rif_regression <- function(data, regressors, instruments, terms, taus, w, clusters, fixed) {
  y <- data$y
  n <- length(y)
  w <- w / mean(w)
  x <- full_rank(regressors, data)
  fitted_x <- projected(x, full_rank(instruments, data), w)
  hat <- solve(crossprod(fitted_x, w * x), t(w * fitted_x))
  quartiles <- sapply(c(0.25, 0.75), weighted_quantile, y = y, w = w)
  spread <- min(sqrt(sum(w * (y - mean(w * y))^2) / (n - 1)), diff(quartiles) / 1.3489795)
  h <- 1.3643 * (4 * pi)^-0.1 * spread * n^-0.2
  intercept <- as.numeric(colnames(x) == "(Intercept)")
  fits <- lapply(taus, function(tau) {
    q <- weighted_quantile(y, w, tau)
    kernel <- dnorm((y - q) / h) / h
    f <- mean(w * kernel)
    signs <- tau - (y < q)
    beta <- drop(hat %*% (q + signs / f))
    influence <- t(hat) * drop(q + signs / f - x %*% beta)
    if (!fixed) {
      slope <- beta - q * intercept
      by_quantile <- intercept - drop(hat %*% kernel) / f - slope * mean(w * kernel * (y - q)) / (h^2 * f)
      influence <- influence + w * (outer(signs, by_quantile) - outer(kernel - f, slope)) / (n * f)
    }
    list(beta = beta[terms], influence = influence[, match(terms, colnames(x)), drop = FALSE])
  })
  influence <- do.call(cbind, lapply(fits, `[[`, "influence"))
  list(coefficients = unlist(lapply(fits, `[[`, "beta")), vcov = summed_covariance(influence, clusters))
}

# Minimum distance on every row. `instruments` is a matrix. In the scores, any effects are those of least squares.
minimum_distance <- function(data, micro, regressors, instruments, terms, taus, w, clusters, two_steps) {
  x <- full_rank(regressors, data)
  data$w_ <- w
  groups <- interaction(data$zone, data$year)
  products <- crossprod(x, w * instruments)
  fits <- lapply(taus, function(tau) {
    within_group <- function(rows) drop(model.matrix(micro, rows) %*% coef(quantreg::rq(micro, tau, rows, weights = w_)))
    fitted <- unsplit(lapply(split(data, groups), within_group), groups)
    step <- function(weight) {
      hat <- solve(products %*% weight %*% t(products), products %*% weight)
      beta <- drop(hat %*% crossprod(instruments, w * fitted))
      e <- drop(fitted - x %*% beta)
      sums <- crossprod(instruments, w * e)
      j <- drop(t(sums) %*% weight %*% sums)
      if (!"(Intercept)" %in% terms) e <- lm.wfit(x[, !colnames(x) %in% terms], e, w)$residuals
      moments <- instruments * w * e
      list(beta = beta[terms], moments = moments, influence = (moments %*% t(hat))[, terms], j = j)
    }
    first <- step(solve(crossprod(instruments, w * instruments)))
    if (two_steps) step(solve(summed_covariance(first$moments, clusters))) else first
  })
  list(
    coefficients = unlist(lapply(fits, `[[`, "beta")), j = sapply(fits, `[[`, "j"),
    vcov = summed_covariance(do.call(cbind, lapply(fits, `[[`, "influence")), clusters)
  )
}

group_mean <- function(x, groups, w) apply(as.matrix(x), 2, function(column) ave(w * column, groups) / ave(w, groups))

# The zones' two micro regressors, split into their group means and the deviations from those.
zone_parts <- function(data, w) {
  micro <- as.matrix(data[c("educ", "age")])
  means <- group_mean(micro, interaction(data$zone, data$year), w)
  list(means = means, deviations = micro - means)
}

# Canay's two steps, with the variance that allows for the first.
canay_steps <- function(data, terms, taus, w, clusters) {
  x <- as.matrix(data[terms])
  means <- group_mean(x, data$id, w)
  within <- x - means
  first <- lm.wfit(within, data$y - drop(group_mean(data$y, data$id, w)), w)
  effect <- drop(data$y - x %*% first$coefficients - first$residuals)
  effect <- effect - weighted.mean(effect, w)
  design <- cbind(1, x)
  between <- sweep(means, 2, colSums(w * x) / sum(w))
  fits <- lapply(taus, function(tau) {
    second <- quantreg::rq.fit.br(w * design, w * (data$y - effect), tau)
    e <- drop(data$y - effect - design %*% second$coefficients)
    b <- quantreg::bandwidth.rq(tau, length(e))
    h <- (qnorm(tau + b) - qnorm(tau - b)) * min(sd(e), IQR(e) / 1.34)
    kernel <- w * dnorm(e / h) / h
    through_slopes <- crossprod(design, kernel * between) %*% solve(crossprod(within, w * within))
    scores <- design * (second$dual - (1 - tau)) + (within * first$residuals) %*% t(through_slopes) +
      outer(effect, colSums(kernel * design) / sum(w))
    list(beta = second$coefficients, influence = (w * scores) %*% solve(crossprod(design, kernel * design)))
  })
  influence <- do.call(cbind, lapply(fits, `[[`, "influence"))
  list(coefficients = unlist(lapply(fits, `[[`, "beta")), vcov = summed_covariance(influence, clusters))
}

# qreg2's standard errors.
qreg2_errors <- function(x, y, tau, clusters, silverman) {
  e <- drop(quantreg::rq.fit.br(x, y, tau)$residuals)
  e[abs(e) < 1e-7 * median(abs(e))] <- 0
  b <- quantreg::bandwidth.rq(tau, length(e))
  h <- (qnorm(tau + b) - qnorm(tau - b)) * if (silverman) min(sd(e), IQR(e, type = 2) / 1.34) else mad(e, constant = 1)
  bread <- solve(crossprod(x, (abs(e) < h) / (2 * h) * x))
  sqrt(diag(summed_covariance((x * (tau - (e <= 0))) %*% bread, clusters)))
}

# One over the density of the errors at their quantile.
order_sparsity <- function(e, tau) {
  b <- quantreg::bandwidth.rq(tau, length(e))
  diff(quantile(e, tau + c(-b, b), type = 1, names = FALSE)) / (2 * b)
}

# xtqreg's standard errors of the slopes at one tau.
xtqreg_errors <- function(data, terms, tau) {
  x <- as.matrix(data[terms])
  dummies <- model.matrix(~ factor(data$id))
  within <- lm.fit(dummies, x)$residuals
  r <- lm.fit(cbind(x, dummies), data$y)$residuals
  scale <- lm.fit(cbind(x, dummies), abs(r))
  gamma <- scale$coefficients[terms]
  s <- scale$fitted.values
  s0 <- s - drop(sweep(x, 2, colMeans(x)) %*% gamma)
  e <- r / s
  q <- quantile(e, tau, type = 1, names = FALSE)
  c <- e + q * 2 * e * ((e >= 0) - mean(e >= 0))
  k <- (tau - (e <= q)) * order_sparsity(e, tau) - c
  bread <- solve(crossprod(within))
  t <- drop(bread %*% colSums(s^2 * within))
  g <- gamma / sum(s0)
  spread <- bread %*% crossprod(within, s^2 * within) %*% bread
  sqrt(mean(c^2) * diag(spread) + 2 * mean(c * k) * t * g + sum(k^2) * mean(s0^2) * g^2)
}
