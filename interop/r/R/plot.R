# Each coefficient over tau, event studies, and the Wald profiles behind weak-instrument sets.

colours <- c(line = "#1B4F8A", interval = "#A9C6E6", band = "#DFEAF6", reference = "#C24A1B", faint = "#888888")

plot.qbridge <- function(x, terms = NULL, type = c("coefficients", "profile", "event"), ..., parm = NULL, ols = TRUE,
                         mfrow = NULL) {
  type <- match.arg(type)
  if (!is.null(terms) && !is.null(parm)) fail("'parm' is another name for 'terms'; give only one of them.")
  for (name in intersect(names(list(...)), inference_options)) {
    fail("plot() has no argument '", name, "'; plot the summary() that has it.")
  }
  check_flag(ols, "ols")
  terms <- terms %||% parm
  drawn <- if (ols) x else `[[<-`(x, "mean", numeric())
  if (type == "event") {
    plot_events(x, terms, ...)
  } else if (type == "profile") {
    if (!NROW(x$profile)) fail("Fit with weak_iv = TRUE to get a Wald profile.")
    rows <- rows_of_terms(x$profile, terms)
    plot_panels(rows, paste(rows$term, rows$tau), mfrow, function(panel) plot_profile(x, panel, ...))
  } else {
    rows <- rows_of_terms(x$estimates[x$estimates$block == "quantile", ], terms)
    if (!nrow(rows)) fail("The fit has no quantiles.")
    plot_panels(rows, rows$term, mfrow, function(panel) plot_process(drawn, panel[order(panel$tau), ], ...))
  }
  invisible(x)
}

plot.summary.qbridge <- function(x, ...) plot.qbridge(x, ...)

rows_of_terms <- function(rows, terms) {
  known <- unique(rows$term)
  if (is.numeric(terms)) terms <- known[terms]
  unknown <- setdiff(terms, known)
  if (length(unknown)) fail("The fit has no term '", unknown[[1]], "'.", if (!anyNA(unknown)) suggest(unknown[[1]], known))
  if (is.null(terms)) rows else rows[rows$term %in% terms, ]
}

plot_panels <- function(rows, key, mfrow, draw) {
  panels <- split(rows, factor(key, unique(key)))
  if (length(panels) > 1L || !is.null(mfrow)) {
    previous <- graphics::par(mfrow = mfrow %||% grDevices::n2mfrow(min(length(panels), 9L)), mar = c(4, 4, 2, 1))
    on.exit(graphics::par(previous))
  }
  for (panel in panels) draw(panel)
}

# The user's graphical arguments override the defaults.
open_panel <- function(defaults, ...) {
  do.call(graphics::plot.default, utils::modifyList(c(defaults, list(x = NA, y = NA, type = "n")), list(...)))
}

plot_process <- function(fit, rows, ...) {
  term <- rows$term[[1]]
  mean <- fit$mean[term]
  ends <- unlist(rows[intersect(c("estimate", "conf_low", "conf_high", "band_low", "band_high"), names(rows))])
  open_panel(list(
    xlim = range(rows$tau), ylim = range(ends, mean, finite = TRUE), main = term, xlab = "quantile", ylab = "coefficient"
  ), ...)
  if (!is.null(rows$band_low)) shade(rows$tau, rows$band_low, rows$band_high, colours[["band"]])
  shade(rows$tau, rows$conf_low, rows$conf_high, colours[["interval"]])
  graphics::abline(h = c(0, mean), col = colours[c("faint", "reference")], lty = 1:2)
  line_type <- if (nrow(rows) > 25L) "l" else "o"
  graphics::lines(rows$tau, rows$estimate, type = line_type, pch = 20, lwd = 2, col = colours[["line"]])
}

shade <- function(tau, low, high, colour) {
  known <- !is.na(low)
  graphics::polygon(c(tau[known], rev(tau[known])), c(low[known], rev(high[known])), col = colour, border = colour)
}

plot_profile <- function(fit, rows, ...) {
  term <- rows$term[[1]]
  tau <- rows$tau[[1]]
  own <- function(table) table[table$term == term & table$tau %in% tau, ]
  pieces <- own(fit$weak_iv)
  marks <- range(pieces$low, pieces$high, unlist(own(fit$estimates)[c("estimate", "conf_low", "conf_high")]), finite = TRUE)
  view <- marks + c(-0.6, 0.6) * diff(marks)
  critical <- rows$critical[[1]]
  title <- if (is.na(tau)) term else paste(term, "at", tau)
  open_panel(list(xlim = view, ylim = c(0, 4 * critical), main = title, xlab = "coefficient", ylab = "test statistic"), ...)
  edge <- graphics::par("usr")
  if (nrow(pieces)) {
    graphics::rect(pmax(pieces$low, edge[[1]]), 0, pmin(pieces$high, edge[[2]]), critical, col = colours[["band"]], border = NA)
  }
  graphics::abline(h = critical, col = colours[["reference"]], lty = 2)
  graphics::lines(rows$delta, pmin(rows$wald, 100 * critical), lwd = 2, col = colours[["line"]])
}

# What is known of each i() in a fit or its summary.
indicator_families <- function(x) x[["families"]] %||% do.call(c, unname(lapply(x[["recipes"]], `[[`, "indicators")))

# The coefficients of one i() over its levels, with a series for each quantile.
plot_events <- function(fit, name, ...) {
  families <- Filter(function(family) is.null(name) || family$name %in% name, indicator_families(fit))
  if (!length(families)) fail("An event study needs a term such as i(", name[1] %||% "year", ", treated, ref = 2003).")
  family <- families[[1]]
  rows <- fit$estimates[fit$estimates$term %in% family$columns & fit$estimates$block %in% c("quantile", "mean"), ]
  numbers <- suppressWarnings(as.double(family$levels))
  places <- stats::setNames(if (anyNA(numbers)) seq_along(numbers) else numbers, family$levels)
  gap <- min(diff(sort(places)), if (length(places) == 1L) 1)
  series <- split(rows, factor(rows$equation, unique(rows$equation)))
  open_panel(list(
    xlim = range(places) + c(-0.4, 0.4) * gap, ylim = range(0, rows$estimate, rows$conf_low, rows$conf_high, finite = TRUE),
    main = family$by %||% "", xlab = family$name, ylab = "coefficient", xaxt = "n"
  ), ...)
  graphics::axis(1, places, family$levels)
  graphics::abline(h = 0, col = colours[["faint"]])
  references <- places[setdiff(family$levels, family$shown)]
  graphics::points(references, 0 * references, pch = 21, bg = "white")
  palette <- grDevices::colorRampPalette(c(colours[["line"]], "#3E9B74", colours[["reference"]]))(length(series))
  nudges <- (seq_along(series) - (length(series) + 1) / 2) * 0.5 * gap / length(series)
  for (k in seq_along(series)) {
    at <- places[family$shown[match(series[[k]]$term, family$columns)]] + nudges[[k]]
    graphics::segments(at, series[[k]]$conf_low, at, series[[k]]$conf_high, col = palette[[k]])
    graphics::points(at, series[[k]]$estimate, pch = 19, col = palette[[k]])
  }
  taus <- unique(rows$tau)
  if (!anyNA(taus)) graphics::legend("topleft", paste("tau", taus), col = palette, pch = 19, bty = "n")
}
