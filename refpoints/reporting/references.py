"""The works that methods paragraphs cite, by the name under which they cite them."""

import re

_CJFAS, _ICES = "Canadian Journal of Fisheries and Aquatic Sciences", "ICES Journal of Marine Science"
_IATTC = "Inter-American Tropical Tuna Commission Bulletin"

REFERENCES = {
    "Beverton & Holt 1956": "Beverton, R. J. H., and Holt, S. J. 1956. A review of methods of estimating mortality "
    "rates in exploited fish populations, with special reference to sources of bias in catch sampling. Rapports et "
    "Procès-Verbaux des Réunions du Conseil International pour l'Exploration de la Mer 140: 67–83.",
    "Caddy 2002": "Caddy, J. F. 2002. Limit reference points, traffic lights, and holistic approaches to fisheries "
    "management with minimal stock assessment input. Fisheries Research 56: 133–137.",
    "Chapman & Robson 1960": "Chapman, D. G., and Robson, D. S. 1960. The analysis of a catch curve. Biometrics 16: "
    "354–368.",
    "Chen & Watanabe 1989": "Chen, S., and Watanabe, S. 1989. Age dependence of natural mortality coefficient in fish "
    "population dynamics. Nippon Suisan Gakkaishi 55: 205–208.",
    "Fox 1970": "Fox, W. W. 1970. An exponential surplus-yield model for optimizing exploited fish populations. "
    "Transactions of the American Fisheries Society 99: 80–88.",
    "Francis 2011": "Francis, R. I. C. C. 2011. Data weighting in statistical fisheries stock assessment models. "
    f"{_CJFAS} 68: 1124–1138.",
    "Frisk et al. 2001": "Frisk, M. G., Miller, T. J., and Fogarty, M. J. 2001. Estimation and analysis of biological "
    f"parameters in elasmobranch fishes: a comparative life history study. {_CJFAS} 58: 969–981.",
    "Froese et al. 2017": "Froese, R., Demirel, N., Coro, G., Kleisner, K. M., and Winker, H. 2017. Estimating "
    "fisheries reference points from catch and resilience. Fish and Fisheries 18: 506–526.",
    "Froese et al. 2018": "Froese, R., Winker, H., Coro, G., Demirel, N., Tsikliras, A. C., Dimarchopoulou, D., "
    f"Scarcella, G., et al. 2018. A new approach for estimating stock status from length frequency data. {_ICES}. "
    "doi:10.1093/icesjms/fsy078.",
    "Griffiths et al. 2019": "Griffiths et al. 2019. EASI-Fish. Marine Ecology Progress Series 625: 89–113.",
    "Hisano et al. 2011": "Hisano, M., Connolly, S. R., and Robbins, W. D. 2011. Population growth rates of reef "
    "sharks with and without fishing on the Great Barrier Reef: robust estimation with multiple models. PLoS ONE 6: "
    "e25028.",
    "Hoffman & Gelman 2014": "Hoffman, M. D., and Gelman, A. 2014. The No-U-Turn Sampler: adaptively setting path "
    "lengths in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15: 1593–1623.",
    "Hordyk et al. 2016": "Hordyk, A. R., Ono, K., Prince, J. D., and Walters, C. J. 2016. A simple length-structured "
    "model based on life history ratios and incorporating size-dependent selectivity: application to spawning "
    f"potential ratios for data-poor stocks. {_CJFAS} 73: 1787–1799.",
    "ISC 2014": "ISC Shark Working Group. 2014. Stock assessment and future projections of blue shark in the North "
    "Pacific Ocean. WCPFC-SC10-2014/SA-WP-14 Rev 1.",
    "Martell & Froese 2013": "Martell, S., and Froese, R. 2013. A simple method for estimating MSY from catch and "
    "resilience. Fish and Fisheries 14: 504–514.",
    "Meng & Wong 1996": "Meng, X.-L., and Wong, W. H. 1996. Simulating ratios of normalizing constants via a simple "
    "identity: a theoretical exploration. Statistica Sinica 6: 831–860.",
    "Methot & Wetzel 2013": "Methot, R. D., and Wetzel, C. R. 2013. Stock Synthesis: a biological and statistical "
    "framework for fish stock assessment and fishery management. Fisheries Research 142: 86–99.",
    "Neubauer & Large 2025": "Neubauer, P., and Large, K. 2025. Stock assessment of oceanic whitetip shark in the "
    "western and central Pacific Ocean: 2025. WCPFC-SC21-2025/SA-WP-08.",
    "Pella & Tomlinson 1969": "Pella, J. J., and Tomlinson, P. K. 1969. A generalized stock production model. "
    f"{_IATTC} 13: 421–458.",
    "Pennington et al. 2002": "Pennington, M., Burmeister, L.-M., and Hjellvik, V. 2002. Assessing the precision of "
    "frequency distributions estimated from trawl-survey samples. Fishery Bulletin 100: 74–80.",
    "Rice & Harley 2012": "Rice, J., and Harley, S. 2012. Stock assessment of oceanic whitetip sharks in the western "
    "and central Pacific Ocean. WCPFC-SC8-2012/SA-WP-06.",
    "Royle 2004": "Royle, J. A. 2004. N-mixture models for estimating population size from spatially replicated "
    "counts. Biometrics 60: 108–115.",
    "Rudd & Thorson 2018": "Rudd, M. B., and Thorson, J. T. 2018. Accounting for variable recruitment and fishing "
    f"mortality in length-based stock assessments for data-limited fisheries. {_CJFAS} 75: 1019–1035.",
    "Schaefer 1954": "Schaefer, M. B. 1954. Some aspects of the dynamics of populations important to the management "
    f"of the commercial marine fisheries. {_IATTC} 1: 27–56.",
    "Talts et al. 2018": "Talts, S., Betancourt, M., Simpson, D., Vehtari, A., and Gelman, A. 2018. Validating "
    "Bayesian inference algorithms with simulation-based calibration. arXiv:1804.06788.",
    "Taylor et al. 2013": "Taylor, I. G., Gertseva, V., Methot, R. D., and Maunder, M. N. 2013. A stock-recruitment "
    "relationship based on pre-recruit survival, illustrated with application to spiny dogfish shark. Fisheries "
    "Research 142: 15–21.",
    "Then et al. 2015": "Then, A. Y., Hoenig, J. M., Hall, N. G., and Hewitt, D. A. 2015. Evaluating the predictive "
    "performance of empirical estimators of natural mortality rate using information on over 200 fish species. "
    f"{_ICES} 72: 82–92.",
    "Thorson et al. 2017": "Thorson, J. T., Munch, S. B., Cope, J. M., and Gao, J. 2017. Predicting life history "
    "parameters for all fishes worldwide. Ecological Applications 27: 2262–2276.",
    "Vehtari et al. 2017": "Vehtari, A., Gelman, A., and Gabry, J. 2017. Practical Bayesian model evaluation using "
    "leave-one-out cross-validation and WAIC. Statistics and Computing 27: 1413–1432.",
    "Winker et al. 2018": "Winker, H., Carvalho, F., and Kapur, M. 2018. JABBA: Just Another Bayesian Biomass "
    "Assessment. Fisheries Research 204: 275–288.",
    "Zhou et al. 2012": "Zhou, S., Yin, S., Thorson, J. T., Smith, A. D. M., and Fuller, M. 2012. Linking fishing "
    f"mortality reference points to life history traits: an empirical study. {_CJFAS} 69: 1292–1301.",
    "Zhou et al. 2017": "Zhou, S., Punt, A. E., Smith, A. D. M., Ye, Y., Haddon, M., Dichmont, C. M., and Smith, "
    f"D. C. 2017. An optimized catch-only assessment method for data poor fisheries. {_ICES} 75: 964–976.",
    "Zhou et al. 2019": "Zhou, S., Deng, R. A., Hoyle, S., and Dunn, M. 2019. Identifying appropriate reference "
    "points for elasmobranchs within the WCPFC. WCPFC-SC15-2019/MI-IP-04.",
}


def cited_in(text: str) -> list[str]:
    """In the order of their authors. A citation is "Fox 1970" or "Fox (1970)"."""
    plain = re.sub(r"\((?=\d{4})", "", text)
    return [reference for name, reference in sorted(REFERENCES.items()) if name in plain]
