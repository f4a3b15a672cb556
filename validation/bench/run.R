# Times qb_*() beside its peers and prints Markdown tables: Rscript run.R [peers] [shapes] [scaling] [extras] [reading] [NAME...].
# Names choose among the workloads and the shapes. It fails when an estimate disagrees with an exact peer, or a required
# ratio or bound is missed.

source("workloads.R")
source("peers.R")
source("ours.R")
source("shapes.R")

reference <- c(
  qr = "quantreg_pfnb", feqr = "quantreg_sfn", ivqr = "quantreg_root", ivfeqr = "quantreg_sfn_root",
  mmqr = "fixest_two_step", groupqr = "quantreg_br_loop", uqr = "feols_loop", mdqr = "quantreg_br_loop"
)
required <- c(qr = 16, feqr = 40, ivqr = 45, ivfeqr = 110, mmqr = 6, groupqr = 25, uqr = 10, mdqr = 25)
approximate <- c("conquer_smoothed", "IVQR_grid")
failures <- character()

check <- function(holds, what) {
  if (isFALSE(holds)) failures <<- c(failures, what)
  if (isFALSE(holds)) "missed" else "met"
}

# The IV equation can have several roots close together. Where a peer finds another, its own solver must confirm ours.
confirms_root <- function(name, data, tau, delta) {
  if (!name %in% c("ivqr", "ivfeqr")) {
    return(FALSE)
  }
  x <- if (name == "ivqr") cbind(data$w, regressors(data), 1) else with_dummies(cbind(data$w, data$x), data$id)
  solver <- if (name == "ivqr") rq.fit.fnb else rq.fit.sfn
  signs <- sapply(delta + c(-1e-5, 1e-5), function(a) sign(solver(x, data$y - a * data$d, tau)$coefficients[[1]]))
  signs[[1]] != signs[[2]]
}

agreement <- function(name, peer, workload, own, theirs) {
  if (name == "mdqr") {
    return("another estimator")
  }
  gaps <- abs(own - theirs)
  if (peer %in% approximate) {
    return(paste(format(max(gaps), digits = 1), "(approximate peer)"))
  }
  other_root <- vapply(seq_along(gaps), function(t) {
    gaps[[t]] > 1e-5 && confirms_root(name, workload$data, workload$tau[[t]], own[[t]])
  }, NA)
  check(max(gaps[!other_root]) <= 1e-5, paste(name, "agreement with", peer))
  paste0(format(max(gaps[!other_root]), digits = 1), if (any(other_root)) paste(";", sum(other_root), "at another root"))
}

compare_with_peers <- function() {
  table_head("Workload", "Ours", "Peer", "Peer's time", "Ratio", "Required", "Largest difference")
  for (name in chosen(workloads)) {
    set.seed(1)
    workload <- workloads[[name]]()
    own <- timed(function() ours[[name]](workload$data, workload$tau), 7)
    if (is.null(peers[[name]][[reference[[name]]]])) table_row(name, figure(own$seconds, " s"), rep("", 5))
    for (peer in names(peers[[name]])) {
      theirs <- timed(function() peers[[name]][[peer]](workload$data, workload$tau), 1)
      ratio <- theirs$seconds / own$seconds
      needed <- required[[name]]
      table_row(
        name, figure(own$seconds, " s"), peer, figure(theirs$seconds, " s"), figure(ratio, "x"),
        if (peer == reference[[name]]) paste0(needed, "x, ", check(ratio >= needed, paste(name, "ratio"))) else "",
        agreement(name, peer, workload, slopes(own$value), theirs$value)
      )
    }
  }
  for (package in c("conquer", "IVQR", "fixest")) {
    if (!requireNamespace(package, quietly = TRUE)) cat("\nThe peer", package, "is not installed.\n")
  }
}

compare_shapes <- function() {
  table_head("Shape", "Ours", "Peer's time", "Ratio", "Required", "Largest difference")
  for (name in chosen(shapes)) {
    shape <- shapes[[name]]
    set.seed(1)
    data <- shape$make()
    own <- timed(function() shape$ours(data), 5)
    if (!is.null(shape$package) && !requireNamespace(shape$package, quietly = TRUE)) {
      table_row(name, figure(own$seconds, " s"), paste(shape$package, "is not installed"), rep("", 3))
      next
    }
    is_exact <- !isFALSE(shape$exact)
    theirs <- timed(function() shape$peer(data), if (is_exact) 1 else 5)
    ratio <- theirs$seconds / own$seconds
    gap <- max(abs(slopes(own$value) - theirs$value))
    if (is_exact) check(gap <= max(shape$tolerance, 1e-5), paste(name, "agreement"))
    table_row(
      name, figure(own$seconds, " s"), figure(theirs$seconds, " s"), figure(ratio, "x"),
      paste0(shape$required, "x, ", check(ratio >= shape$required, paste(name, "ratio"))),
      if (is_exact) format(gap, digits = 1) else "another estimator"
    )
  }
}

measure_scaling <- function() {
  table_head("Workload", "Peak memory", "Bound", "At ten times the rows", "Bound", "Time grows", "Bounds")
  for (name in c(chosen(workloads), chosen(shapes))) {
    runs <- sapply(c(1, 10), function(scale) scan(text = system2("Rscript", c("footprint.R", name, scale), TRUE), quiet = TRUE))
    bounds <- 3 * runs[2, ] + 100
    growth <- runs[1, 2] / runs[1, 1]
    table_row(
      name, paste(format(round(rbind(runs[3, ], bounds)), big.mark = ",", trim = TRUE), "MB"), figure(growth, "-fold"),
      check(all(runs[3, ] < bounds) && growth <= 15, paste(name, "scaling"))
    )
  }
}

words <- commandArgs(trailingOnly = TRUE)
all_parts <- c("peers", "shapes", "scaling", "extras", "reading")
parts <- if (any(words %in% all_parts)) intersect(words, all_parts) else all_parts
cases <- setdiff(words, all_parts)
unknown <- setdiff(cases, c(names(workloads), names(shapes)))
if (length(unknown)) stop("No part, workload or shape is called ", toString(unknown), call. = FALSE)
chosen <- function(offered) if (length(cases)) intersect(names(offered), cases) else names(offered)

cat(R.version.string, "with quantreg", format(packageVersion("quantreg")), "on", parallel::detectCores(), "cores\n")
if ("peers" %in% parts) compare_with_peers()
if ("shapes" %in% parts) compare_shapes()
if ("scaling" %in% parts) measure_scaling()
if ("extras" %in% parts) source("extras.R")
if ("reading" %in% parts) source("reading.R")
if (length(failures)) stop("Missed: ", toString(failures), call. = FALSE)
