"""The columns of a table of stacks, and the headers that they go by.

Each pattern is matched against a whole header, in lower case and without its unit, spaces and
punctuation: "Stack Height (ft)" is matched as "stackheight".
"""

import re
from collections.abc import Sequence

from symplume.apps.tables.headers import Field

_OF_GAS = "(stack|stk|(stack|flue|exhaust)?gas|flue)?(exit|exhaust|outlet|efflux|release)?(gas)?"
ABOVE_GROUND = "(agl|above(the)?(ground|grade)(level)?)"
_ID = "(id|identifier|no|nr|num|number|code|cd|ref|reference|tag)"


def _running(time: str) -> str:
    """Headers such as "annual operating hours" and "days run per week"."""
    how = "op|oper|operating|operations?|operational|operated|run|running|working|use|service"
    return (
        f"(unit|total|max|ann|annual|yearly|daily|weekly|avg|average|actual|permitted)*({how})?"
        f"({time})(of|in)?({how})?((per|an?)?(year|yr|y|a|annum|month|week|wk|day|d))?"
        r"((in)?(19|20)\d\d)?"
    )


QUANTITIES = (
    Field(
        "Q",
        "emission",
        "q|(ann|annual|hourly|daily|total)?(mass)?(emissions?|emis)(rate)?|rate|sourcestrength"
        "|annvalue|anntotal|ptemis|排放速率",
    ),
    Field(
        "h_s",
        "length",
        "hs|(stack|stk|release|source|flare|physical|physicalstack)?(height|hgt|ht)"
        "(agl|above(ground|grade))?|(排气筒|烟囱)高度",
    ),
    Field(
        "d",
        "length",
        "ds?|(stack|stk|exit|stackexit)?(inside|inner|internal)?(stack)?(diameter|diam|dia)"
        "|(排气筒)?(出口)?内径",
    ),
    Field("v", "speed", f"vs?|ws|{_OF_GAS}(velocity|speed|vel)|烟气流速", {"exitgasvelm": "m/s"}),
    Field(
        "flow",
        "flow",
        f"(actual)?{_OF_GAS}(volume|volumetric|actual)?flow(rate)?",
        {"acfm": "acfm"},
    ),
    Field("T_s", "temperature", f"ts|{_OF_GAS}(temperature|temp|tmp)|烟气温度"),
    Field(
        "T_a", "temperature", "ta|tamb|tair|ambient|(ambient|air|ambientair|amb)(temperature|temp)"
    ),
    Field("heat", "power", "(flare|total)?heat(release)?(rate)?|flareheatinput(rate)?"),
    Field("land", None, "land(use|type)?|urban(or)?rural|rural(or)?urban|ur|setting|dispersion"),
)
RECEPTOR_HEIGHT = Field(
    "z", "length", f"(zr?|(receptor|rec|flagpole)(height|hgt|ht)|flagpole){ABOVE_GROUND}?"
)
# What a boiler burns, which is a flare's heat only if the row says that it is a flare.
HEAT_INPUT = Field("heat_input", "power", "(total)?heatinput(rate)?")
OPERATION = (
    Field(
        "hours",
        "operating time",
        _running("hours|hrs|hr?(?=(per)?[ydw]|a$)")
        + "|(annual)?(op|operating|operation|run|running)time|hpy|betriebsstunden"
        + "|年(排放|运行)(小时数|时间)",
        default="h/yr",
    ),
    Field("days", "operating time", _running("days"), default="d/yr"),
    Field("weeks", "operating time", _running("weeks|wks"), default="wk/yr"),
    Field("months", "operating time", _running("months"), default="month/yr"),
)
LABELS = (
    Field(
        "id",
        None,
        "(source|src|(emissions?)?unit|point)?name|((emissions?)?unit|point)?(id|no|number)"
        "|label|名称",
    ),
    Field("region", None, "regioncd|regioncode|fips(code)?", label=True),
    Field(
        "facility",
        None,
        f"(eis)?(facility|fac|plant|site)(site)?({_ID}|name|no)?",
        label=True,
    ),
    Field("source", None, f"(source|src){_ID}?", label=True),
    Field(
        "stack",
        None,
        "(eis|agy|agency|state|common|shared)?(stack|stk|chimney|erp|stackvent"
        "|(emissions?)?(rel|release)(point|pt)|(emissions?|discharge|exhaust|egress)point)"
        f"({_ID}|name)?|(vent|flue|outlet|exhaust|release|ep|rp|sv|discharge)({_ID}|name)"
        "|vent|epn|排气筒编号|排放口编号",
        label=True,
    ),
    Field(
        "pollutant",
        None,
        "(air|criteria|toxic|regulated)*(pollutant|poll?|species|substance|contaminante?|chemical"
        "|compound|analyte|parameter|constituent|determinand|cas|schadstoff|polluant)"
        f"({_ID}|name|desc|description|rn|emitted)?|(hap|tac)(name|code)|污染物(名称)?",
        label=True,
    ),
    Field(
        "release",
        None,
        "erptype|aermodsrctype|((emissions?)?(rel|release)(point|pt)?|outlet|discharge)type(code)?"
        "|(stack|release|outlet|exit|exhaust|discharge)?orientation"
        "|(stack|vent|release|outlet|exit|exhaust|discharge)(direction|angle)"
        "|hv|vh|vertical(or)?horizontal|horizontal(or)?vertical",
        label=True,
    ),
)
FIELDS = (*LABELS, *QUANTITIES, HEAT_INPUT, *OPERATION)
_RESULT = re.compile(
    r"(chi_\w+|x_max|stability|u10|H|status|verdict|lowest_h_s|Q_screened|uncertified|error"
    r"|warning|assumed|averaging|method)( \(.*\))?"
)


def earlier_results(header: Sequence[str]) -> set[str]:
    """The columns that a run of `screen` added, if the table is its output."""
    if not any(name.startswith(("chi_", "verdict")) for name in header):
        return set()
    return {name for name in header if _RESULT.fullmatch(name)}
