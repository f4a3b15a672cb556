\name{qb_qr}
\alias{qb_qr}
\alias{qb_ivqr}
\alias{qb_mmqr}
\alias{qb_ols}
\alias{qbridge}
\title{Quantile regression with fixed effects and instruments}
\description{
\code{qb_qr} is exact quantile regression, with or without fixed effects.
\code{qb_ivqr} adds endogenous variables and instruments, and needs no grid.
\code{qb_mmqr} estimates quantiles via moments, with any number of large sets of effects, and with instruments too.
\code{qb_ols} gives their mean counterparts: OLS, within, 2SLS and within 2SLS.
}
\usage{
qb_qr(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL,
      subset = NULL, na.action = stats::na.omit, penalty = NULL, ...,
      method = NULL, smoothing = NULL, jackknife = FALSE, time = NULL,
      interval = NULL, panel = NULL, offset = NULL, tau_weights = NULL,
      rearrange = FALSE)

qb_ivqr(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL,
        subset = NULL, na.action = stats::na.omit, grid = NULL, weak_iv = FALSE, ...,
        method = NULL, smoothing = NULL, jackknife = FALSE, time = NULL,
        interval = NULL, weak_iv_test = NULL, panel = NULL, offset = NULL,
        rearrange = FALSE)

qb_mmqr(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL,
        subset = NULL, na.action = stats::na.omit, jackknife = FALSE, ...,
        time = NULL, interval = NULL, panel = NULL, offset = NULL, rearrange = FALSE)

qb_ols(formula, data = NULL, vcov = NULL, cluster = NULL, weights = NULL,
       subset = NULL, na.action = stats::na.omit, weak_iv = FALSE, ...,
       interval = NULL, panel = NULL, offset = NULL)
}
\arguments{
\item{formula}{\code{outcome ~ exogenous | effects | endogenous ~ instruments}; the last two parts are optional.
  Terms have R's full syntax, with lags and event studies. Effects are written \code{id + year} or \code{state^year}.
  See \link{qbridge-formulas}.}
\item{data}{A data frame, tibble, data.table or pdata.frame. Columns may be integer64, or labelled by haven.}
\item{tau}{The quantiles, each strictly between 0 and 1.}
\item{vcov}{\code{"robust"} (the default), \code{"cluster"} (the default with \code{cluster}), \code{"iid"},
  \code{"nid"} (\code{qb_qr} and \code{qb_ivqr}), \code{"gls"} (\code{qb_mmqr}), \code{"bootstrap"} or \code{"none"}.
  \code{qb_qr} also has \code{"wild"}, the wild gradient bootstrap, and \code{"qreg2"}; \code{qb_mmqr} has \code{"xtqreg"}.
  It may also be given as \code{se}, and in quantreg's or fixest's words: \code{"ker"}, \code{"boot"}, \code{"hetero"},
  \code{"HC1"} (robust with \code{small}), \code{"standard"}, or a formula that names clusters. Without \code{cluster},
  \code{"cluster"} and \code{"twoway"} cluster by the first one or two sets of effects.}
\item{cluster}{One or two ways of clustering, as \code{~state}, \code{~firm + year} or \code{~state^year}; or names, or vectors.}
\item{weights}{A variable, as \code{~w} or as in \code{lm}.}
\item{subset}{The rows to use, as in \code{lm}.}
\item{na.action}{\code{na.omit}, \code{na.exclude} to pad residuals and fitted values, or \code{na.fail}.
  Rows that are left out are always reported.}
\item{penalty}{Koenker's lambda: the quantiles share one set of effects, which are shrunk. Inference is by the bootstrap.}
\item{grid}{For replication, evenly spaced values to search in place of the exact solution: a vector,
  a list with one for each endogenous variable, or text such as \code{"0:2:0.01"}.}
\item{weak_iv}{Whether to add confidence sets that hold when the instruments are weak.}
\item{weak_iv_test}{The test that those sets invert: \code{"score"} or \code{"wald"}.}
\item{method}{\code{"exact"} (the default) or \code{"smooth"}, which smooths the estimating equations. \code{qb_qr} also
  has \code{"canay"}, Canay's two steps, and \code{"cre"}, correlated random effects.
  The names of quantreg's algorithms, such as \code{"br"} and \code{"fn"}, mean \code{"exact"}.}
\item{smoothing}{The bandwidth of \code{"smooth"}, in the outcome's units.}
\item{jackknife}{Whether to correct the bias of short panels by the split-panel jackknife. In \code{qb_qr} and
  \code{qb_ivqr} it implies \code{method = "smooth"}.}
\item{time}{For the jackknife, the variable that orders each unit's rows, as \code{~year}.}
\item{interval}{With the bootstrap, \code{"normal"} (the default) or \code{"percentile"}. Without it, \code{qb_qr} has
  \code{"rank"}, which is quantreg's \code{se = "rank"}.}
\item{tau_weights}{With \code{penalty}, a weight for each quantile.}
\item{rearrange}{Whether to sort each row's fitted and predicted quantiles, so that they do not cross.}
\item{panel}{The unit and the period, as \code{~id + year}, for lags, leads and differences. \code{panel.id} is the same.}
\item{offset}{A variable whose coefficient is one, as \code{offset()} in the formula.}
\item{...}{The further options below. One that does not apply to the estimator is an error.}
}
\section{Further options}{
\describe{
\item{\code{skip_trial}}{Whether never to check doubtful errors against a trial bootstrap, which can take most of a simulation's time.}
\item{\code{weight_type}}{\code{"sampling"} (the default) or \code{"frequency"}.}
\item{\code{kernel}}{\code{"gaussian"} (the default), \code{"uniform"} or \code{"epanechnikov"}.}
\item{\code{bandwidth}}{\code{"hall-sheather"} (the default), \code{"bofinger"}, \code{"silverman"} or a number.
  quantreg's \code{hs} chooses between the first two.}
\item{\code{contrasts}}{A list of contrasts for some factors, as in \code{lm}.}
\item{\code{small}}{\code{TRUE} applies degrees-of-freedom factors and uses t.}
\item{\code{singletons}}{\code{"keep"} (the default), \code{"drop"}, or \code{"count"} for the convention of Stata's mmqreg.}
\item{\code{level}}{The confidence level, 0.95 by default.}
\item{\code{bands}}{\code{TRUE} adds bands that hold over all the quantiles at once.}
\item{\code{tests}}{\code{TRUE} tests for no effect, a constant effect, dominance and exogeneity.}
\item{\code{wald}}{Linear restrictions to test jointly, such as \code{"x[0.25] = x[0.75]"}.}
\item{\code{reps}}{The number of bootstrap draws, 999 by default. \code{R} is the same.}
\item{\code{seed}}{Without it the bootstrap follows \code{set.seed}, and everything else has a fixed seed.}
\item{\code{threads}}{The most threads to use, all cores by default. No result depends on it.}
}
}
\section{Parallel work}{
Fits work inside \code{parallel::mclapply}. Under a \code{future::plan} other than the sequential one, bootstrap draws
are shared out among its workers, in at most \code{getOption("qbridge.jobs", 32)} jobs, with the same result as
without. \code{options(qbridge.progress = FALSE)} turns off the progress line of an interactive session.
}
\value{
A list of class \code{qbridge}, which \code{saveRDS} can store; see \link{qbridge-methods}. Among its elements are
\code{estimates}, \code{quantiles} (each objective, and whether the fit converged), \code{first_stage}, \code{tests},
\code{weak_iv} (a row for each piece of each set), \code{profile} and \code{dropped_terms}. With the jackknife,
\code{estimates} has the column \code{uncorrected}; where an equation holds over a range of values, it has
\code{identified_low} and \code{identified_high}. The fit also holds the columns that its formula reads.

\code{diagnostics} has a row for each thing that you should know: its \code{code}, \code{severity}, \code{taus}, \code{terms}
and \code{text}. \code{notes} has the same rows in plain columns. Each is also signalled with those fields: as a warning of class
\code{qbridge_warning} when it casts doubt on a number, and otherwise as a message of class \code{qbridge_note}. The code is a
class too, so that \code{suppressWarnings(..., classes = "qbridge_few_clusters")} silences only \code{few-clusters}.
}
\references{
Harding and Lamarche (2009), A quantile regression approach for estimating panel data models using instrumental variables.

Machado and Santos Silva (2019), Quantiles via moments.
}
\seealso{\code{\link{qb_uqr}}, \code{\link{qb_mdqr}}, \code{\link{qb_groupqr}}, \code{\link{qb_compare}}}
\examples{
set.seed(1)
panel <- data.frame(id = rep(1:60, each = 15), w = rnorm(900), x = runif(900), u = rnorm(900))
panel$d <- panel$w + panel$u + rnorm(900)
panel$y <- panel$d + panel$x + rnorm(60)[panel$id] + panel$u

summary(qb_ivqr(y ~ x | id | d ~ w, panel, tau = c(0.25, 0.75), cluster = ~id))
qb_qr(y ~ d + poly(x, 2) | id, panel, tau = c(0.25, 0.75))
summary(qb_qr(y ~ d + x | id, panel, tau = 0.25, jackknife = TRUE))
qb_mmqr(y ~ d + x | id, panel, tau = 0.9)
qb_ols(y ~ x | id | d ~ w, panel, cluster = ~id)
}
