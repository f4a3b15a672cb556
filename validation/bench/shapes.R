# Shapes that real studies have, each beside its fastest peer, which returns the first slope at every tau. make() takes a multiple
# of the rows. A peer with a `package` is skipped without it, and one that is not `exact` is a yardstick that fits something else.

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

workers_and_firms <- function(workers, firms) {
  worker <- rep(seq_len(workers), each = 11)
  n <- length(worker)
  firm <- ifelse(runif(n) < 0.1, sample.int(firms, n, TRUE), sample.int(firms, workers, TRUE)[worker])
  effect <- rnorm(workers)[worker] + rnorm(firms)[firm]
  x <- covariates(n, 3) + 0.3 * effect
  data.frame(y = rowSums(x) + effect + (2 + pnorm(x[, 1])) * rnorm(n), x, worker, firm)
}

shapes <- list(
  # Factors written as terms, as every i.state in Stata is.
  factors = list(
    make = function(scale = 1) {
      n <- 5e5 * scale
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
    required = 10
  ),
  # 220,000 rows, 20,000 workers and 2,000 firms.
  two_sets = list(
    make = function(scale = 1) workers_and_firms(20000 * scale, 2000 * scale),
    ours = function(d) qb_qr(y ~ x1 + x2 + x3 | worker + firm, d, cluster = ~firm),
    peer = function(d) sparse_slope(cbind(d$x1, d$x2, d$x3, dummies(d$worker), dummies(d$firm, 1)), d$y, 0.5),
    required = 30
  ),
  # The same with 1,100,000 rows, 100,000 workers and 10,000 firms, which no exact peer finishes.
  two_huge_sets = list(
    make = function(scale = 1) workers_and_firms(1e5 * scale, 1e4 * scale),
    ours = function(d) qb_qr(y ~ x1 + x2 + x3 | worker + firm, d, cluster = ~firm),
    peer = function(d) {
      coef(fixest::feols(y ~ x1 + x2 + x3 | worker + firm, d, cluster = ~firm, nthreads = 2, notes = FALSE))[[1]]
    },
    package = "fixest",
    exact = FALSE,
    required = 1 / 20
  ),
  # 3,050 counties over 31 years, with county and state-by-year effects and an instrument.
  iv_two_sets = list(
    make = function(scale = 1) {
      d <- expand.grid(year = 1:31, county = seq_len(3050 * scale))
      n <- nrow(d)
      u <- rnorm(n)
      d <- cbind(d, state = d$county %% 50, x1 = rnorm(n), w = rnorm(n))
      d$d <- d$w + 0.8 * u + 0.6 * rnorm(n)
      d$y <- d$x1 + d$d + rnorm(3050 * scale)[d$county] + rnorm(1550)[31 * d$state + d$year] + u
      d
    },
    ours = function(d) qb_ivqr(y ~ x1 | county + state^year | d ~ w, d, 0.25, cluster = ~state),
    peer = function(d) {
      x <- cbind(d$w, d$x1, dummies(d$county), dummies(paste(d$state, d$year), paste(0:49, 1)))
      uniroot(function(a) sparse_slope(x, d$y - a * d$d, 0.25), c(0.9, 1.1), tol = 1e-4)$root
    },
    required = 100,
    tolerance = 1e-3
  ),
  # Every percentile, with the joint covariance.
  percentiles = list(
    make = function(scale = 1) dense_data(5e4 * scale, 20),
    ours = function(d) qb_qr(y ~ ., d, 1:99 / 100),
    peer = function(d) rq.fit.pfnb(cbind(regressors(d), 1), d$y, 1:99 / 100)$coefficients[1, ],
    required = 5
  ),
  wide = list(
    make = function(scale = 1) dense_data(5e4 * scale, 300),
    ours = function(d) qb_qr(y ~ ., d),
    peer = function(d) rq.fit.fnb(cbind(regressors(d), 1), d$y, 0.5)$coefficients[[1]],
    required = 6
  )
)
