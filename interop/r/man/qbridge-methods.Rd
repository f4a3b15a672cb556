\name{qbridge-methods}
\alias{qbridge-methods}
\alias{fixef}
\alias{summary.qbridge}
\alias{confint.qbridge}
\alias{anova.qbridge}
\alias{predict.qbridge}
\alias{plot.qbridge}
\title{Working with a fit}
\description{
A fit has methods for \code{print}, \code{coef}, \code{vcov}, \code{fitted}, \code{residuals}, \code{nobs}, \code{formula},
\code{terms}, \code{model.frame}, \code{model.matrix}, \code{weights}, \code{logLik} and \code{update}, and those below.
An argument that a method has no use for is an error.

\code{coef} is one vector that pairs with the joint \code{vcov}. With several blocks its names are like \code{q25:x}, so
\code{lmtest::coeftest} and \code{car::linearHypothesis} can compare quantiles. Fitted values, residuals, predictions and
effects have a column for each quantile, or are vectors when there is one. In \code{update}, a dot in a part of the
formula stands for the old part, a part left out is kept, and effects of \code{0} remove them.

\code{logLik}, and so \code{AIC}, is that of \code{rq} at each quantile, or of \code{lm}, with up to two sets of effects counted.
Fits with instruments, smoothing, moments or a penalty have none. \code{step} needs one quantile and no effects.
}
\usage{
fixef(object, ...)

\method{summary}{qbridge}(object, covariance = TRUE, ...)

\method{confint}{qbridge}(object, parm, level = object$level, ...)

\method{anova}{qbridge}(object, ..., test = "Wald", joint = TRUE)

\method{predict}{qbridge}(object, newdata = NULL, type = "response", interval = "none",
        level = object$level, ..., se = NULL, se.fit = isTRUE(se),
        na.action = stats::na.pass, stepfun = FALSE, rearrange = NULL)

\method{plot}{qbridge}(x, terms = NULL, type = c("coefficients", "profile", "event"), ...,
     parm = NULL, ols = TRUE, mfrow = NULL)
}
\arguments{
\item{object, x}{A fit. \code{plot} also takes its summary.}
\item{...}{Options of inference, described below. \code{anova} also takes further fits, and \code{plot} takes graphical arguments.}
\item{covariance}{Whether the summary has the covariance, as its element \code{cov}.}
\item{parm, terms}{Terms, by name or number; all by default. A term stands for itself at every quantile.
  For an event study, the first variable of the \code{i()} to draw.}
\item{ols, mfrow}{Whether to draw the mean estimate, and the rows and columns of panels.}
\item{level}{The confidence level.}
\item{test}{Only the Wald test is offered.}
\item{joint}{Whether to test all the slopes at once, or each apart.}
\item{newdata}{A data frame. A row gets \code{NA}, with a warning, if it has a level that the fit never saw, levels of the
  effects whose sum is not identified, or another value of a term that the effects absorbed than they imply.}
\item{type}{For \code{predict}: \code{"percentile"} takes the interval from the bootstrap's draws, and with \code{stepfun},
  \code{"Qhat"} and \code{"Fhat"} choose quantile or distribution functions.
  For \code{plot}: \code{"coefficients"} draws each over the quantiles, with its interval, its band and the mean estimate as a
  dashed line; \code{"profile"} draws the test statistics behind \code{weak_iv}; \code{"event"} draws an event study.}
\item{interval, se.fit}{\code{"confidence"} adds intervals, and \code{TRUE} standard errors. Fixed effects have no standard errors,
  so a fit with them has neither.}
\item{se}{The covariance to use, as \code{vcov}.}
\item{na.action}{What becomes of rows that have no prediction.}
\item{rearrange}{Whether to sort each row's quantiles. By default it follows the fit, unless errors are asked for.}
\item{stepfun}{Whether to return a step function for each row.}
}
\section{Other standard errors}{
\code{summary}, \code{vcov}, \code{confint}, \code{anova}, \code{predict} and \code{tidy} take \code{vcov} or \code{se},
\code{cluster}, and the other options of inference in \code{\link{qb_qr}}: \code{kernel}, \code{bandwidth}, \code{small},
\code{reps}, \code{seed}, \code{interval}, \code{bands}, \code{tests}, \code{wald} and \code{weak_iv}. The model is fitted again, and
must give the same estimates. A new cluster variable is looked up in the call's data, which must not have changed.
\code{vcov} may also be a matrix, or a function of the fit.
}
\section{Other packages}{
\tabular{ll}{
broom \tab \code{tidy}, \code{glance} and \code{augment}. With several blocks, \code{component} tells the rows of a term apart \cr
mice \tab \code{pool} keeps the quantiles apart \cr
ggplot2 \tab \code{geom_smooth(method = qb_qr, method.args = list(tau = 0.9))} \cr
emmeans \tab Several quantiles are a factor \code{tau}. Beside fixed effects, contrasts are estimable and means are not \cr
lmtest, car, multcomp \tab Tests of coefficients; \code{Anova}, \code{vif} and \code{mcp} need a fit at one quantile \cr
sandwich \tab \code{estfun} is each row's influence and \code{bread} the identity, so \code{vcovCL} and \code{NeweyWest} work.
  With instruments, give them the clusters as a vector \cr
marginaleffects \tab Each quantile is a \code{group}. Beside fixed effects, slopes and differences have errors;
  predictions, ratios and elasticities come without, and with a warning \cr
modelsummary \tab With several quantiles, use \code{shape = term ~ tau}, or \code{term ~ component} for \code{qb_mmqr}
}
}
\value{
\code{fixef} returns a list with the effects of each set; the first level of every set but the first is zero.

\code{anova} of one fit, or of fits at separate quantiles, tests that the slopes are equal across the quantiles. Of nested fits, it
tests each against the largest. Its \code{table} has quantreg's columns, and it uses the fit's covariance, where quantreg's
default is \code{se = "nid"}.

\code{predict} returns the predictions, effects included. Intervals are a matrix with the columns \code{fit}, \code{lower} and
\code{higher}, or with several quantiles a list of them. \code{plot} returns the fit, invisibly.
}
\examples{
fit <- qb_qr(weight ~ Time | Chick, ChickWeight, tau = 2:8 / 10, cluster = ~Chick, bands = TRUE)
confint(fit, "Time")
confint(fit, "q50:Time", vcov = "robust")
anova(fit)
head(fixef(fit)$Chick)
predict(fit, data.frame(Time = 10, Chick = "7"))
plot(fit)
}
