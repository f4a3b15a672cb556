\name{qb_compare}
\alias{qb_compare}
\alias{qb_table}
\title{Tables of estimates}
\description{
\code{qb_compare} fits the pooled, IV, FE and IV-FE forms of one model on the same rows, across quantiles and for the mean.
\code{qb_table} lays out a comparison or some fits with the quantiles as columns and the standard errors in brackets.
}
\usage{
qb_compare(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL,
           weights = NULL, subset = NULL, ..., also = NULL, group = NULL,
           panel = NULL, offset = NULL)

qb_table(x, format = c("text", "markdown", "latex", "csv"))
}
\arguments{
\item{formula, data, tau, vcov, cluster, weights, subset, ..., panel, offset}{As in \code{\link{qb_ivqr}}.}
\item{also}{Further methods to compare: any of \code{"uqr"}, \code{"canay"}, \code{"cre"}, \code{"mmqr"} and \code{"mdqr"}.}
\item{group}{The groups of \code{"mdqr"}.}
\item{x}{A comparison, a fit, or a list of fits, whose names label the panels.}
\item{format}{The markup.}
}
\value{
\code{qb_compare} returns a data frame with a row for each estimate, and the attribute \code{diagnostics}.
\code{qb_table} returns one string, to print or to pass
to \code{writeLines}.
}
\examples{
set.seed(1)
panel <- data.frame(id = rep(1:60, each = 15), w = rnorm(900), u = rnorm(900))
panel$d <- panel$w + panel$u + rnorm(900)
panel$y <- panel$d + rnorm(60)[panel$id] + panel$u

comparison <- qb_compare(y ~ 1 | id | d ~ w, panel, tau = c(0.25, 0.75), cluster = ~id)
comparison
qb_table(comparison, "latex")
}
