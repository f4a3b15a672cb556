\name{qb_groupqr}
\alias{qb_groupqr}
\alias{qb_first_stage}
\alias{qb_second_stage}
\title{Grouped IV quantile regression}
\description{
For a treatment that varies only between groups. The first stage fits a quantile regression within each group, and the
second regresses one of its coefficients on the group-level terms. \code{qb_groupqr} runs both. The tables that
\code{qb_first_stage} gives for separate shards of the data can be joined by \code{rbind} and passed to \code{qb_second_stage}.
}
\usage{
qb_groupqr(formula, data, tau = 0.5, group = NULL, micro = NULL, target = NULL,
           vcov = NULL, cluster = NULL, weights = NULL, group_weights = NULL,
           group_data = NULL, difference = NULL, internal = NULL, subset = NULL,
           read = NULL, ..., interval = NULL)

qb_first_stage(formula, data, tau = 0.5, group = NULL, micro = NULL, target = NULL,
               weights = NULL, group_errors = FALSE, cluster = NULL,
               group_weights = NULL, internal = NULL, subset = NULL, read = NULL, ...)

qb_second_stage(formula, first_stage, group = NULL, tau = NULL, vcov = NULL,
                cluster = NULL, group_weights = NULL, group_data = NULL,
                difference = NULL, internal = NULL, ..., interval = NULL)
}
\arguments{
\item{formula}{The individual outcome and the group-level model, as in \code{\link{qb_ivqr}}.
  The first stage carries along the group-level columns that it, \code{cluster} and \code{group_weights} name.}
\item{data}{A data frame; or a list of them, or a vector of file names, each holding whole groups.
  Shards and files are processed on the workers of the \code{future::plan}, if there is one, with your
  contrasts and the functions that the call uses.}
\item{first_stage}{A table from \code{qb_first_stage}.}
\item{tau}{The quantiles. The second stage takes all those in its table by default.}
\item{group}{The columns that identify a group, as \code{~zone + year} or \code{~zone^year}.}
\item{micro}{The terms of the first stage, as \code{~educ + age}. Without them it takes the sample quantile.}
\item{target}{The name of the first-stage coefficient to explain; the intercept by default.}
\item{vcov, cluster, interval}{As in \code{\link{qb_ols}}, for the second stage.}
\item{weights}{Individual weights, for the first stage.}
\item{group_weights}{Weights for the groups, in the second stage.}
\item{group_data}{A data frame of group-level columns, joined on the group columns that it has.}
\item{group_errors}{Whether to give each group's standard error.}
\item{difference}{The group column that is time. The second stage then explains the change from the previous period.}
\item{internal}{Individual columns whose group sums, over the root of the group's size, become instruments.}
\item{subset}{The individual rows to use.}
\item{read}{A function that reads one file. By default \file{.rds}, \file{.dta} and CSV files are read.}
\item{...}{The further options of \code{\link{qb_qr}}, and \code{weak_iv}.}
}
\value{
\code{qb_first_stage} returns a data frame with a row for each group and quantile. The others return a fit, as
\code{\link{qb_qr}} does, in which an observation is a group. Its element \code{groups} is the first stage's table, with
joint bands for the group effects under \code{bands = TRUE}, and \code{left_out} gives the reason for each group not used.
}
\references{
Chetverikov, Larsen and Palmer (2016), IV quantile regression for group-level treatments, with an application to the
distributional effects of trade.
}
\examples{
set.seed(1)
zones <- data.frame(zone = 1:40, w = rnorm(40))
zones$d <- zones$w + 0.3 * rnorm(40)
people <- data.frame(zone = rep(1:40, each = 101), educ = rnorm(4040), rank = runif(4040))
people$y <- people$educ + 0.2 * people$rank * zones$d[people$zone] + qnorm(people$rank)

qb_groupqr(y ~ 1 | d ~ w, people, tau = c(0.2, 0.8), group = ~zone, micro = ~educ,
           group_data = zones)

first <- qb_first_stage(y ~ 1, people, tau = c(0.2, 0.8), group = ~zone, micro = ~educ)
qb_second_stage(y ~ 1 | d ~ w, first, group = ~zone, group_data = zones)
}
