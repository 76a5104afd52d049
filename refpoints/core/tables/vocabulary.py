"""The words by which columns are known. All are in lower case, without accents."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, text in groups.items() for word in text.split()}


# Whole names, with their words run together. Where a table has several, the earliest is taken.
YEAR = (
    *("year", "yr", "years", "yy", "yyyy", "yearc", "calendaryear", "fishingyear", "ano", "anio", "annee", "jahr"),
    *("tahun", "年", "年度", "年份", "catchyear", "sampleyear", "surveyyear", "financialyear", "fiscalyear", "fyear"),
    *("fy", "fishyear", "yearofcapture", "captureyear", "samplingyear", "yearcaught", "landingyear"),
    *("startyear", "endyear"),
)
LOOSE_YEAR = ("time", "season", "fishingseason", "period", "temporada")
"""Names of a column of years, if its values are years."""
DATE = words("date dates datetime timestamp fecha")
PERIOD = words("month mm mon mes mois quarter qtr qt trimester trimestre semester season seas week day dd period")
STOCK = words(
    "stock stocks stockid stockname stockcode species speciesname speciescode speciesid sp spp spcode sppcode taxon "
    "commonname scientificname sciname latinname especie espece faocode"
)
LOOSE_STOCK = words("population assessmentunit stockunit managementunit poblacion")
"""Names of a column of stocks, if its values are text."""
VERSION = words("scenario version run model source datasource dataset assessment method basis case")
"""Names of a column whose labels may be rival estimates of one thing."""
SEX = words("sex sexes gender sexcode sexid sexo sexe")
UNIT = words("unit units unitcode catchunit catchunits effortunit effortunits effortunitcode lengthunit unidad unite")
LABEL = (
    *("series", "fleet", "fishery", "survey", "name", "indexname", "gear", "flag", "index", "fleetname", "fleetid"),
    *("fleetcode", "gearcode", "geartype", "flagid", "flagcode", "country", "area", "region", "zone", "subarea"),
    *("faoarea", "division", "sector", "port", "site", "station", "stratum", "type", "catchtype", "category"),
    *("variable", "fate", "vessel", "trip", "set", "haul", "tow", "cruise", "sample", "location", "source"),
)
REMARK = words("remark remarks note notes comment comments footnote footnotes reference references observaciones")
ROW_NUMBER = words("x x1 1 unnamed0 id row rowid rownumber record serial sn sno slno no nr")

# Single words of a heading.
SEXES = _meanings(
    female="female females fem hembra hembras femelle femelles femeas",
    male="male males macho machos",
    unsexed="unsexed undetermined indeterminate indet",
    both="bothsexes",
)
LENGTH_TYPES = _meanings(
    TL="tl stl lt", FL="fl fork sfl cfl lf", PCL="pcl precaudal", SL="sl", DW="dw disc", IDL="idl interdorsal"
)
HEMISPHERES = _meanings(N="n north", S="s south", E="e east", W="w west")
STATISTICS = _meanings(
    se="se sem stderr sterr stderror error err ee erro erreur",
    sd="sd stdev stddev sigma",
    cv="cv rse pse",
    variance="var variance varianza uncertainty precision rmse mse moe",
    lower="lower low lo lwr lcl lci ll95 l95 l90 lcb lb95 min minimum inferior q025 q05 p025 p05 q10 p10 q25 p25",
    upper="upper high hi upr upp ucl uci ul95 u95 u90 ucb ub ub95 max maximum superior "
    "q975 q95 p975 p95 q90 p90 q75 p75",
    interval="ci cl hpd range iqr",
    n="samplesize nsamp nobs nsamples neff",
)
FILLERS = words("of in the de en del x")
DESCRIPTIONS = words(
    "observed estimated measured recorded reported approx approximate rounded nearest to mid midpoint midpoints point "
    "class classes bin bins group interval bound limit edge decimal cell centre center corner wgs84 whole final "
    "von bertalanffy vb vbgf vertebral vertebrae band bands pairs ring rings annuli natural stretched straight curved "
    "total standard length width fishing fished nominal raised all sea at deployed metric "
    "theoretical empirical calculated validated"
)
"""Words in brackets that describe a measure and cannot be its unit."""

TOTAL = words("total totals totale totales tot sum all overall subtotal combined grandtotal suma 合計 合计")
CATCH = words(
    "catch catches ct landings landing landed discards discard discarded removals removal bycatch retained harvest "
    "yield dead kept interactions caught captures captura capturas desembarques descartes prises debarquements rejets "
    "漁獲量"
)
DISCARDS = words("discards discard discarded bycatch descartes rejets unreported iuu")
ALIVE = words("alive live released releases")
INDEX = words("cpue lpue npue wpue bpue index indices idx indice abundance survey surveys density")
BIOMASS = words("biomass bt ssb spawners biomasa biomasse")
EFFORT = words("effort hooks hhooks hks nhooks esfuerzo esforco anzuelos soak kwdays")
MAYBE_EFFORT = words(
    "sets days hours hrs trips vessels boats hauls tows fishers licences licenses permits stations samples records "
    "observations nsets ntrips nvessels ntows nhauls ndays numsets fishermen crew canoes pirogues "
    "viajes embarcaciones barcos lances pescadores navires marees sorties viagens embarcacoes"
)
"""Effort when they stand alone, but also parts of fleets' names, such as "FAD sets"."""
COUNTING = words("n no nr num number numbers count fishing fished sea at active observed total positive sampled")
QUOTA = words(
    "quota quotas tac tacc acl abc ofl limit cap allocation allowable advice advised msy cuota threshold trigger "
    "btrigger blim bpa ace itq"
)
CUMULATIVE = words("cumulative cum cumul cumsum")
DERIVED = CUMULATIVE | words(
    "running change diff difference ratio share coverage predicted pred fitted fit "
    "expected residual residuals resid smoothed smooth trend moving rolling anomaly rank price prices revenue cost "
    "projected projection forecast loess lowess factor catchability deviance aic bic probability pvalue"
)
"""Words that make a column something other than the data, whatever else its heading says."""
OTHER = words(
    "sst temp temperature salinity oxygen chlorophyll chl enso soi oni pdo nao depth lat latitude lon long longitude "
    "length size age recruitment recruits mortality f fmsy bmsy depletion exports imports export import fins fuel "
    "population rainfall wind moon provisional quality tonnage grt gt hp kw capacity power code timing lambda "
    "mei npgo amo iod dmi ssh mld gdp gvp trade consumption aquaculture"
)
GENERIC = words("value values obs observed estimate estimates est mean median annual relative weight amount quantity")
RIVALS = words(
    "scenario version revised updated previous alternative alt sensitivity assessment reconstructed reconstruction "
    "official corrected adjusted dressed gutted dw seaaroundus"
)
"""Words that mark one estimate of a catch among several."""
DRESSED = words("dressed gutted dw trunk trunks")
CATCH_REMARKS = words(
    "round green wet ww rw lw gw wt biomass mass carcass gross base best case prelim prov provisional new old data "
    "shark sharks combined sexes both task low high main raw true actual example smooth input"
)
"""Words in brackets after a catch that are no unit."""
ODD_UNITS = words(
    "box boxes crate crates basket baskets bag bags sack sacks barrel barrels bushel bushels quintal quintals qq cwt "
    "hundredweight stone stones oz ounces picul piculs catty catties maund maunds arrobas cajas litres liters dozen "
    "dozens lakh lakhs crore crores"
)
"""Units of catch whose size differs from place to place, or that are not converted."""
STANDARDISED = words("standardised standardized std stand stdz glm gam glmm vast delta")
NOMINAL = words("nominal nom raw unstandardised unstandardized")
RESCALED = words("scaled rescaled relative rel normalised normalized")
GEARS = words(
    "longline longlines longliners ll line lines purse seine seines seiners ps gillnet gillnets gill gn net nets "
    "driftnet setnet trawl trawls trawlers tw handline handlines hl troll trolling pole baitboat bb harpoon trap "
    "traps pots hook rod ringnet dredge trammel jig jigging jiggers spear "
    "spears beach tangle dropline palangre cerco arrastre enmalle senne chalut filet espinhel gear gears "
    "drumline drumlines setline setlines trotline trotlines fyke liftnet castnet weir weirs meshing angling reel otter "
    "handgear bandit purseseine sportfishing beam midwater bll pll emalhe arrasto"
)
FLEETS = GEARS | words(
    "fleet fleets fishery fisheries other others misc miscellaneous unknown unspecified unclassified nei rest otros "
    "autres artisanal industrial commercial recreational rec sport charter subsistence traditional customary domestic "
    "foreign distant national coastal offshore inshore pelagic demersal bottom surface deep shallow target targeted "
    "directed incidental associated unassociated fad school logbook logbooks observer observers research early late "
    "historical area zone region eez seas north south east west northern southern eastern western central tropical "
    "ne nw se sw pacific atlantic indian mediterranean gulf bay coast island islands juvenile juveniles adult adults "
    "spring summer autumn fall winter japan japanese taiwan taiwanese taipei korea korean china chinese spain spanish "
    "portugal portuguese france french italy usa us uk eu hawaii canada mexico brazil uruguay argentina chile peru "
    "ecuador colombia venezuela panama australia zealand nz indonesia philippines vietnam india lanka iran pakistan "
    "oman africa namibia morocco senegal ghana fiji tonga samoa vanuatu kiribati png jpn twn kor chn esp prt fra bra "
    "ury mex aus nzl idn phl zaf can jp iceland norway sweden denmark faroes ireland scotland england wales belgium "
    "netherlands germany poland russia ussr greece turkey malta cyprus croatia tunisia libya algeria egypt israel "
    "mauritania guinea gambia liberia ivoire nigeria gabon angola mozambique tanzania kenya somalia madagascar "
    "mauritius seychelles reunion comoros maldives yemen emirates bangladesh myanmar thailand malaysia belize "
    "guatemala honduras nicaragua salvador rica cuba trinidad barbados grenada bermuda guyana suriname solomon "
    "marshall micronesia palau nauru tuvalu cook polynesia caledonia alaska california oregon washington florida "
    "queensland victoria tasmania azores madeira canary acoustic aerial bruv bruvs "
    "remainder minor various unallocated small large scale ghost poaching finning lobster crab squid "
    "mixed multigear polyvalent control protection program programme indigenous aboriginal native tribal game anglers "
    "headboat headboats private shore illegal scientific experimental aquarium state federal commonwealth local "
    "shrimp prawn groundfish menhaden scalefish reef shelf slope estuary lagoon ocean oceanic sea strait channel bank "
    "cape sound river bight peninsula nearshore inner outer northeast northwest southeast southwest norte sur este "
    "oeste nord sud ouest artesanal artisanale deportiva "
    "albania angola antigua bahamas bahrain benin britain brunei bulgaria cambodia cameroon congo curacao djibouti "
    "dominica dominican eritrea estonia finland georgia greenland guam haiti iraq jamaica jordan kingdom kuwait latvia "
    "lebanon leone lithuania lucia mayotte montenegro niue qatar romania saudi singapore slovenia states sudan syria "
    "timor tobago togo tokelau tome turkiye ukraine union verde vincent wallis carolina texas louisiana alabama "
    "mississippi virginia massachusetts maine"
)
TARGETS = words(
    "tuna tunas swordfish billfish albacore yellowfin skipjack swo alb yft bet skj teleosts finfish species"
)
"""What sharks are caught with."""
SPECIES = TARGETS - {"species"} | words(
    "bsh ocs fal sma lma por bth pth alv spl spz spk eub rhn mak thr spn mako porbeagle thresher hammerhead silky "
    "whitetip blue dogfish tope tiger dusky sandbar blacktip spurdog smoothhound catshark "
    "glauca oxyrinchus paucus nasus falciformis longimanus obscurus plumbeus limbatus superciliosus pelagicus vulpinus "
    "lewini zygaena mokarran acanthias galeus cuvier"
)
