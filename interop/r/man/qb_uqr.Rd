\name{qb_uqr}
\alias{qb_uqr}
\alias{qb_mdqr}
\title{Unconditional quantile regression and minimum distance}
\description{
\code{qb_uqr} regresses the recentred influence function (RIF) of each of the outcome's quantiles. A slope is the effect on that
quantile in the whole population when the regressor rises a little for everyone.

\code{qb_mdqr} fits a quantile regression within each group, and then regresses every row's fitted value on all the regressors.
Both take fixed effects and instruments.
}
\usage{
qb_uqr(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL,
       subset = NULL, na.action = stats::na.omit, fixed_rif = FALSE, weak_iv = FALSE,
       ..., interval = NULL, panel = NULL)

qb_mdqr(formula, data = NULL, tau = 0.5, group = NULL, method = NULL, vcov = NULL,
        cluster = NULL, weights = NULL, subset = NULL, na.action = stats::na.omit,
        weak_iv = FALSE, ..., read = NULL, interval = NULL, panel = NULL,
        offset = NULL, rearrange = FALSE)
}
\arguments{
\item{formula, tau, vcov, cluster, weights, subset, na.action, weak_iv, interval, panel, offset, rearrange}{
  As in \code{\link{qb_qr}}. The errors of \code{qb_mdqr} are clustered by group unless \code{cluster} names wider clusters.}
\item{data}{A data frame. For \code{qb_mdqr} it may be a list of them or a vector of file names, which are read and stacked.
  Under a \code{future::plan} the workers fit the groups.}
\item{fixed_rif}{Whether the errors treat the quantile and the density as known, as Stata's rifhdreg does.}
\item{group}{The variables that identify a group, or a unit of a panel, as \code{~state + year}.}
\item{method}{\code{"pooled"} (the default; 2SLS with instruments), \code{"within"}, \code{"between"}, \code{"random"}
  or \code{"gmm"}.}
\item{read}{A function that reads one file. By default \file{.rds}, \file{.dta} and CSV files are read.}
\item{...}{The further options of \code{\link{qb_qr}}. In \code{qb_uqr}, \code{kernel} and \code{bandwidth} choose the estimate of
  the outcome's density. In \code{qb_mdqr}, \code{identity_start = TRUE} weights the first of two GMM steps by the identity.}
}
\value{
A fit, as from \code{\link{qb_qr}}. It keeps no fitted values or residuals, so asking for them fits the model again. Those of
\code{qb_uqr} add up to the RIF. For \code{qb_mdqr}, \code{left_out} gives the reason for each group not used.
}
\references{
Firpo, Fortin and Lemieux (2009), Unconditional quantile regressions.

Melly and Pons (2025), Minimum distance estimation of quantile panel data models.
}
\examples{
set.seed(1)
people <- data.frame(zone = rep(1:40, each = 51), educ = rnorm(2040))
people$d <- rnorm(40)[people$zone]
people$y <- people$educ + people$d + rnorm(2040)

qb_uqr(y ~ educ | zone, people, tau = c(0.1, 0.9), cluster = ~zone)
qb_mdqr(y ~ educ + d, people, tau = c(0.25, 0.75), group = ~zone)
}
