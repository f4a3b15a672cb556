# Shapes that real studies have, each beside its fastest peer. run.R sources this. A peer returns the first slope at every tau.
# `target` is the ratio aimed at; falling short of it is shown, but fails nothing.

# Dummies for a set of effects, without the levels in `drop`.
dummies <- function(id, drop = NULL) {
  every <- Matrix::t(Matrix::fac2sparse(factor(id)))
  every[, !colnames(every) %in% drop]
}

sparse_slope <- function(x, y, tau) {
  x <- as(x, "RsparseMatrix")
  rows <- new("matrix.csr", ra = x@x, ja = x@j + 1L, ia = x@p + 1L, dimension = x@Dim)
  room <- list(tmpmax = 5e7, nnzlmax = 1e8, nsubmax = 5e7, warn.mesg = FALSE)
  rq.fit.sfn(rows, y, tau, control = room)$coefficients[[1]]
}

dense_data <- function(n, k) {
  x <- covariates(n, k)
  data.frame(y = rowSums(x) + (1 + 0.5 * abs(x[, 1])) * rnorm(n), x)
}

shapes <- list(
  # Factors written as terms, as every i.state in Stata is.
  factors = list(
    make = function(n = 5e5) {
      levels <- function(count) factor(sample(count, n, TRUE))
      d <- data.frame(x1 = sample(8:20, n, TRUE), x2 = runif(n, 25, 60))
      d <- cbind(d, state = levels(51), industry = levels(100), occupation = levels(80))
      d$y <- 0.1 * d$x1 + 0.02 * d$x2 + rnorm(51)[d$state] / 5 + (0.3 + 0.02 * d$x1) * rnorm(n)
      d
    },
    ours = function(d) qb_qr(y ~ x1 + x2 + state + industry + occupation, d),
    peer = function(d) {
      sparse_slope(cbind(d$x1, d$x2, dummies(d$state), dummies(d$industry, 1), dummies(d$occupation, 1)), d$y, 0.5)
    },
    target = 10
  ),
  # 220,000 rows, 20,000 workers and 2,000 firms.
  two_sets = list(
    make = function(workers = 20000, firms = 2000) {
      worker <- rep(seq_len(workers), each = 11)
      n <- length(worker)
      firm <- ifelse(runif(n) < 0.1, sample.int(firms, n, TRUE), sample.int(firms, workers, TRUE)[worker])
      effect <- rnorm(workers)[worker] + rnorm(firms)[firm]
      x <- covariates(n, 3) + 0.3 * effect
      data.frame(y = rowSums(x) + effect + (2 + pnorm(x[, 1])) * rnorm(n), x, worker, firm)
    },
    ours = function(d) qb_qr(y ~ x1 + x2 + x3 | worker + firm, d, cluster = ~firm),
    peer = function(d) sparse_slope(cbind(d$x1, d$x2, d$x3, dummies(d$worker), dummies(d$firm, 1)), d$y, 0.5),
    target = 30
  ),
  # 3,050 counties over 31 years, with county and state-by-year effects and an instrument.
  iv_two_sets = list(
    make = function() {
      d <- expand.grid(year = 1:31, county = 1:3050)
      n <- nrow(d)
      u <- rnorm(n)
      d <- cbind(d, state = d$county %% 50, x1 = rnorm(n), w = rnorm(n))
      d$d <- d$w + 0.8 * u + 0.6 * rnorm(n)
      d$y <- d$x1 + d$d + rnorm(3050)[d$county] + rnorm(1550)[31 * d$state + d$year] + u
      d
    },
    ours = function(d) qb_ivqr(y ~ x1 | county + state^year | d ~ w, d, 0.25, cluster = ~state),
    peer = function(d) {
      x <- cbind(d$w, d$x1, dummies(d$county), dummies(paste(d$state, d$year), paste(0:49, 1)))
      uniroot(function(a) sparse_slope(x, d$y - a * d$d, 0.25), c(0.9, 1.1), tol = 1e-4)$root
    },
    target = 100,
    tolerance = 1e-3
  ),
  # Every percentile, with the joint covariance.
  percentiles = list(
    make = function() dense_data(5e4, 20),
    ours = function(d) qb_qr(y ~ ., d, 1:99 / 100),
    peer = function(d) rq.fit.pfnb(cbind(regressors(d), 1), d$y, 1:99 / 100)$coefficients[1, ],
    target = 5
  ),
  wide = list(
    make = function() dense_data(5e4, 300),
    ours = function(d) qb_qr(y ~ ., d),
    peer = function(d) rq.fit.fnb(cbind(regressors(d), 1), d$y, 0.5)$coefficients[[1]],
    target = 6
  )
)

table_head("Shape", "Ours", "Peer's time", "Ratio", "Target", "Largest difference")
for (name in names(shapes)) {
  shape <- shapes[[name]]
  set.seed(1)
  data <- shape$make()
  own <- timed(function() shape$ours(data), 3)
  theirs <- timed(function() shape$peer(data), 1)
  ratio <- theirs$seconds / own$seconds
  gap <- max(abs(slopes(own$value) - theirs$value))
  check(gap <= max(shape$tolerance, 1e-5), paste(name, "agreement"))
  table_row(
    name, figure(own$seconds, " s"), figure(theirs$seconds, " s"), figure(ratio, "x"),
    paste0(shape$target, "x, ", if (ratio >= shape$target) "met" else "missed"), format(gap, digits = 1)
  )
}
