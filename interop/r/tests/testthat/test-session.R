panel <- make_panel()

test_that("forked children can fit after their parent has", {
  skip_on_os("windows")
  printed <- in_new_session({
    slope <- function(tau) coef(qb_qr(dist ~ speed, cars, c(tau, 0.9), vcov = "bootstrap", reps = 50))[[2]]
    own <- suppressMessages(lapply(1:4 / 7, slope))
    nested <- function(tau) if (slope(tau) > 0) parallel::mclapply(c(tau, tau), slope, mc.cores = 2)[[2]]
    cat(identical(own, suppressMessages(parallel::mclapply(1:4 / 7, nested, mc.cores = 2))))
  })
  expect_identical(printed, "TRUE")
})

test_that("the package can be unloaded and loaded again", {
  printed <- in_new_session(for (round in 1:3) {
    cat(round(coef(qbridge::qb_qr(dist ~ speed, cars))[[2]], 6), "")
    unloadNamespace("qbridge")
    gc()
  })
  expect_identical(printed, "3.4 3.4 3.4 ")
})

test_that("an interrupt stops a long fit within a second and leaves R usable", {
  skip_on_os("windows")
  printed <- in_new_session({
    data <- data.frame(x = rnorm(50000), y = rnorm(50000))
    system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    start <- Sys.time()
    ended <- tryCatch(qb_qr(y ~ x, data, 1:9 / 10, vcov = "bootstrap", reps = 1e5), interrupt = function(e) "interrupted")
    cat(ended, as.numeric(Sys.time() - start, units = "secs") < 2, nobs(qb_qr(dist ~ speed, cars)))
  })
  expect_identical(printed[nzchar(printed)], "interrupted TRUE 50")
})

test_that("work on a future plan equals local work", {
  data <- make_zones()
  files <- save_shards(split(data$people, data$people$zone %% 2))
  cutoff <- -2
  work <- function() {
    set.seed(1)
    fits <- quietly(list(
      qb_ivqr(y ~ x | id | d ~ w, panel, c(0.3, 0.6), vcov = "bootstrap", reps = 41, tests = TRUE),
      qb_groupqr(y ~ 1 | d ~ w, data$people, group = ~ zone + year, micro = ~ poly(educ, 2)),
      qb_groupqr(y ~ 1 | d ~ w, files, group = ~ zone + year, micro = ~educ, subset = educ > cutoff)
    ))
    lapply(fits, `[`, c("estimates", "vcov", "tests"))
  }
  local <- work()
  previous <- options(qbridge.jobs = 2)
  on.exit({
    future::plan(future::sequential)
    options(previous)
  })
  future::plan(future::cluster, workers = c("localhost", "localhost"))
  expect_false(Sys.getpid() %in% map_workers(1:2, function(item, threads) Sys.getpid()))
  expect_identical(work(), local)
  skip_if_not_installed("future.batchtools")
  Sys.setenv(R_FUTURE_CACHE_PATH = tempfile())
  future::plan(future.batchtools::batchtools_local)
  expect_true(has_workers())
  expect_identical(work(), local)
})

test_that("a time limit is an error that can be caught, and leaves R usable", {
  printed <- in_new_session({
    data <- data.frame(x = rnorm(50000), y = rnorm(50000))
    ended <- tryCatch(
      {
        setTimeLimit(elapsed = 1, transient = TRUE)
        qb_qr(y ~ x, data, 1:9 / 10, vcov = "bootstrap", reps = 1e5)
      },
      error = conditionMessage,
      finally = cat("finally, ")
    )
    cat(ended, nobs(qb_qr(dist ~ speed, cars, vcov = "none")))
  })
  expect_identical(printed, "finally, reached elapsed time limit 50")
})

test_that("workers see the session's contrasts, functions and packages", {
  printed <- in_new_session({
    library(splines)
    set.seed(1)
    data <- data.frame(g = rep(1:12, each = 21), e = rnorm(252), f = c("a", "b", "c"))
    data$x <- rnorm(12)[data$g]
    data$y <- data$x + data$e + 2 * (data$f == "b") + rnorm(252)
    files <- tempfile(c("odd", "even"))
    invisible(Map(saveRDS, split(data, data$g %% 2), files))
    own_contrasts <- function(n, ...) contr.sum(n, ...)
    options(contrasts = c("own_contrasts", "contr.poly"))
    power <- 3
    curve <- function(v) ns(v^power, knots = 0, Boundary.knots = c(-9, 9))[, 1]
    recode <- function(v) curve(v)
    open_file <- function(path) readRDS(path)
    is_typical <- function(v) abs(v) < power
    kept <- ~ is_typical(e)
    work <- function() {
      read <- function(path) open_file(path)
      coef(suppressMessages(suppressWarnings(
        qb_groupqr(y ~ x, files, group = ~g, micro = "f + recode(e)", subset = kept, read = read)
      )))
    }
    here <- work()
    future::plan(future::cluster, workers = "localhost")
    there <- work()
    future::plan(future::sequential)
    cat(identical(here, there))
  })
  expect_identical(printed, "TRUE")
})
