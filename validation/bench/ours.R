# Our side of each workload: the fit with its standard errors, on the same data frame as the peers.

library(qbridge)

sum_of <- function(data) paste(grep("^x", names(data), value = TRUE), collapse = " + ")

ours <- list(
  qr = function(data, tau) qb_qr(paste("y ~", sum_of(data)), data, tau),
  feqr = function(data, tau) qb_qr(paste("y ~", sum_of(data), "| id"), data, tau),
  ivqr = function(data, tau) qb_ivqr(paste("y ~", sum_of(data), "| d ~ w"), data, tau),
  ivfeqr = function(data, tau) qb_ivqr(y ~ x | id | d ~ w, data, tau),
  mmqr = function(data, tau) qb_mmqr(paste("y ~", sum_of(data), "| worker + firm"), data, tau, cluster = ~firm),
  groupqr = function(data, tau) qb_groupqr(y ~ 1 | d ~ w, data, tau, group = ~g, micro = sum_of(data), cluster = ~state),
  uqr = function(data, tau) qb_uqr(paste("y ~", sum_of(data), "| worker + firm"), data, tau, cluster = ~firm),
  mdqr = function(data, tau) qb_mdqr(paste("y ~", sum_of(data), "| d ~ w"), data, tau, group = ~g, cluster = ~state)
)

# The coefficient that the peers return: the one on d, or else on x1.
slopes <- function(fit) {
  rows <- fit$estimates[fit$estimates$block == "quantile", ]
  rows$estimate[rows$term == if ("d" %in% rows$term) "d" else "x1"]
}

# The median time of several runs, and the last value.
timed <- function(run, times) {
  seconds <- numeric(times)
  for (i in seq_len(times)) {
    value <- NULL
    gc()
    start <- Sys.time()
    value <- suppressWarnings(suppressMessages(run()))
    seconds[[i]] <- as.numeric(Sys.time() - start, units = "secs")
  }
  list(seconds = median(seconds), value = value)
}

table_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

table_head <- function(...) {
  cat("\n")
  table_row(...)
  cat("|", strrep("---|", length(c(...))), "\n", sep = "")
}

figure <- function(x, unit = "") paste0(format(signif(x, 2), big.mark = ",", scientific = FALSE), unit)
