"""A reader who knows only the field's standard vocabulary is led to the passage that teaches each term."""

from urllib.parse import urlencode

# In the spelling of Meeker and Escobar, each with its chapter and a word of its passage's heading.
TERMS = {
    "cumulative distribution function": (1, "cdf"),
    "probability density function": (1, "pdf"),
    "survival function": (1, "reliability"),
    "hazard function": (1, "hazard"),
    "quantile function": (1, "quantiles"),
    "B-life": (1, "B10"),
    "aging": (1, "bathtub"),
    "maximum likelihood": (6, "MLE"),
    "MTTF": (1, "MTTF"),
    "MTBF": (1, "MTBF"),
    "FIT rate": (1, "FIT"),
    "infant mortality": (1, "bathtub"),
    "wearout": (1, "bathtub"),
    "exponential distribution": (1, "exponential"),
    "Weibull distribution": (1, "Weibull"),
    "characteristic life": (1, "Weibull"),
    "lognormal distribution": (2, "lognormal"),
    "probability plot": (2, "probability"),
    "plotting position": (2, "Plotting positions"),
    "simultaneous confidence band": (2, "simultaneous"),
    "total time on test": (8, "total time on test"),
    "coverage probability": (5, "Coverage"),
    "prediction interval": (5, "Prediction"),
    "relative likelihood": (6, "likelihood function"),
    "profile likelihood": (6, "Profile"),
    "Fisher information": (6, "Fisher"),
    "delta method": (6, "delta"),
    "normal-approximation confidence interval": (6, "Wald"),
    "bootstrap-t": (11, "bootstrap"),
    "smallest extreme value": (6, "Location-scale"),
    "loglogistic distribution": (6, "Location-scale"),
    "log-location-scale distribution": (6, "Location-scale"),
    "Birnbaum-Saunders": (6, "Birnbaum"),
    "competing risks": (7, "competing risks"),
    "limited failure population": (7, "limited failure"),
    "suspension": (8, "right censoring"),
    "right censoring": (8, "right censoring"),
    "Type II censoring": (8, "censoring"),
    "multiple censoring": (8, "censoring"),
    "product-limit estimator": (8, "Kaplan"),
    "Greenwood's formula": (8, "Greenwood"),
    "left truncation": (8, "truncation"),
    "threshold parameter": (8, "threshold"),
    "fault tree": (23, "Fault trees"),
    "minimal cut set": (23, "cut sets"),
    "common-cause failure": (23, "Common-cause"),
    "Birnbaum importance": (23, "importance"),
    "acceleration factor": (9, "acceleration factor"),
    "Arrhenius relationship": (9, "Arrhenius"),
    "inverse power relationship": (9, "inverse power"),
    "SAFT": (9, "accelerated failure time"),
    "proportional hazards": (9, "proportional hazards"),
    "standardized residual": (9, "residuals"),
    "interval censoring": (10, "nterval censoring"),
    "quantal-response data": (10, "current status"),
    "Turnbull estimator": (10, "Turnbull"),
    "prior distribution": (12, "prior"),
    "diffuse prior": (12, "Noninformative"),
    "posterior predictive distribution": (12, "predictive"),
    "soft failure": (15, "Degradation"),
    "pseudo failure time": (24, "Pseudo failure times"),
    "planning values": (20, "precision"),
    "minimum sample size test": (20, "demonstration"),
    "compromise plan": (20, "compromise"),
    "within-sample prediction": (21, "One unit"),
    "mean cumulative function": (22, "minimal repair and the ROCOF"),
    "recurrence rate": (22, "ROCOF"),
    "nonhomogeneous Poisson process": (22, "minimal repair"),
    "Crow-AMSAA": (22, "Crow"),
    "Duane plot": (22, "Duane"),
    "reliability growth": (22, "growth"),
    "general path model": (24, "general path"),
    "shrinkage": (24, "shrinkage"),
    "marginal likelihood": (24, "marginal likelihood"),
}


def test_the_first_result_for_each_standard_term_is_the_passage_that_teaches_it(site, page):
    page.goto((site / "search.html").as_uri())
    astray = {}
    for term, (chapter, heading) in TERMS.items():
        # Loading the page for each term would index the whole book again.
        query = urlencode({"q": term})
        page.evaluate("query => { history.replaceState(null, '', `?${query}`); showResults() }", query)
        first = "".join(page.locator("#search-results li a").all_inner_texts()[:1])
        if not (first.startswith(f"{chapter}. ") and heading in first.split("›")[-1]):
            astray[term] = first
    assert astray == {}
