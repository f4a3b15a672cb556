# One workload or shape at one scale in a process of its own: Rscript footprint.R NAME SCALE.
# Prints the seconds, the input's megabytes, and the peak megabytes beyond it (NA where /proc is absent).

source("workloads.R")
source("ours.R")
source("shapes.R")

megabytes <- function(field) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e6
}

arguments <- commandArgs(trailingOnly = TRUE)
shape <- shapes[[arguments[[1]]]]
file <- tempfile()
if (length(arguments) == 2L) {
  # The data are made in a parent, so that no memory left over from making them hides the fit's.
  set.seed(1)
  scale <- as.numeric(arguments[[2]])
  saveRDS(if (is.null(shape)) workloads[[arguments[[1]]]](scale) else list(data = shape$make(scale)), file, compress = FALSE)
  invisible(gc())
  system2("Rscript", c("footprint.R", arguments, file))
} else {
  workload <- readRDS(arguments[[3]])
  fit <- function() if (is.list(shape)) shape$ours(workload$data) else ours[[arguments[[1]]]](workload$data, workload$tau)
  invisible(gc())
  before <- megabytes("VmRSS")
  invisible(timed(fit, 1))
  peak <- megabytes("VmHWM") - before
  cat(timed(fit, 3)$seconds, 8 * prod(dim(workload$data)) / 1e6, peak, "\n")
}
