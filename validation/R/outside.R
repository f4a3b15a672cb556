# Solutions by quantreg and Matrix for the real-data study. A model is a list of the column names in each role.

row_weights <- function(data, model) if (length(model$weights)) data[[model$weights]] else rep(1, nrow(data))

# A constant, the given columns, and dummies for the effects.
sparse_design <- function(data, columns, effects) {
  Matrix::sparse.model.matrix(reformulate(c("1", columns, sprintf("factor(%s)", effects))), data)
}

sparse_coefficients <- function(x, y, weight) {
  root <- sqrt(weight)
  as.matrix(Matrix::qr.coef(Matrix::qr(root * x), as.matrix(root * y)))
}

# The design of the inner step of ivqr: the exogenous columns, the effects and the projections of the endogenous columns.
inner_design <- function(data, model) {
  x <- sparse_design(data, model$exogenous, model$effects)
  if (!length(model$endogenous)) {
    return(x)
  }
  instruments <- sparse_design(data, c(model$exogenous, model$instruments), model$effects)
  cbind(x, instruments %*% sparse_coefficients(instruments, data[model$endogenous], row_weights(data, model)))
}

# The simplex method is exact. Large problems with effects need the sparse interior point method, which ends slightly above.
least_loss <- function(x, y, tau) {
  fit <- if (ncol(x) <= 150) {
    quantreg::rq.fit.br(as.matrix(x), y, tau)
  } else {
    rows <- methods::as(x, "RsparseMatrix")
    csr <- methods::new("matrix.csr", ra = rows@x, ja = rows@j + 1L, ia = rows@p + 1L, dimension = dim(rows))
    quantreg::rq.fit.sfn(csr, y, tau, control = list(small = 1e-9, tmpmax = 1e6, nsubmax = 1e6, nnzlmax = 1e6))
  }
  check_loss(y - as.vector(x %*% fit$coefficients), tau)
}

# The least loss at each tau, given that tau's endogenous coefficients. A fit that leaves the instruments out reaches it
# only at a root of the IV equation.
least_losses <- function(data, model, taus, deltas) {
  weight <- row_weights(data, model)
  x <- weight * inner_design(data, model)
  shifts <- as.matrix(data[model$endogenous]) %*% matrix(deltas, length(model$endogenous), length(taus))
  vapply(seq_along(taus), function(t) least_loss(x, weight * (data$y - shifts[, t]), taus[[t]]), 0)
}

# The slopes of quantiles via moments, tau by tau. A row that the effects fit exactly has no standardised residual.
moment_slopes <- function(data, model, taus) {
  x <- sparse_design(data, model$exogenous, model$effects)
  location <- sparse_coefficients(x, data$y, 1)
  residual <- data$y - as.vector(x %*% location)
  scale <- sparse_coefficients(x, abs(residual), 1)
  shared <- Reduce(`&`, lapply(data[model$effects], function(id) tabulate(id)[id] > 1), TRUE)
  standardised <- sort((residual / as.vector(x %*% scale))[shared])
  q <- standardised[floor(length(standardised) * taus + 1e-9) + 1]
  slopes <- 1 + seq_along(model$exogenous)
  location[slopes] + outer(scale[slopes], q)
}

# The summed loss over the groups and taus of a first-stage table: with each intercept fixed at the table's, and free.
first_stage_losses <- function(data, model, table) {
  rows <- split(seq_len(nrow(data)), data[[model$group]])
  losses <- mapply(function(group, tau, intercept) {
    own <- data[rows[[as.character(group)]], ]
    x <- independent_columns(reformulate(model$micro), own)
    rest <- own$y - intercept
    fixed <- if (ncol(x) > 1L) least_loss(x[, -1, drop = FALSE], rest, tau) else check_loss(rest, tau)
    c(fixed, least_loss(x, own$y, tau))
  }, table$group, table$tau, table$estimate)
  rowSums(losses)
}

# The slopes of least squares on that table, tau by tau.
second_stage_slopes <- function(data, model, table) {
  groups <- cbind(data[match(table$group, data[[model$group]]), ], estimate = table$estimate)
  formula <- reformulate(c(model$exogenous, sprintf("factor(%s)", model$effects)), "estimate")
  sapply(split(groups, table$tau), function(own) coef(lm(formula, own))[model$exogenous])
}
