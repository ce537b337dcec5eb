"""China's piecewise power laws."""

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Scheme, broken
from symplume.model.power_law import SIGMA_Y, SIGMA_Z

SCHEME = Scheme(
    name="gb3840",
    title="China's curves (GB/T 3840-91)",
    source="GB/T 3840-91, from a secondary source",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y={
        "A": broken(SIGMA_Y, {1000: "0.425809 0.901074"}, "0.602052 0.850934"),
        "B": broken(SIGMA_Y, {1000: "0.281846 0.91437"}, "0.396353 0.865014"),
        "B-C": broken(SIGMA_Y, {1000: "0.2295 0.919325"}, "0.314238 0.875086"),
        "C": broken(SIGMA_Y, {1000: "0.177154 0.924279"}, "0.232123 0.885157"),
        "C-D": broken(SIGMA_Y, {1000: "0.14394 0.926849"}, "0.189396 0.88694"),
        "D": broken(SIGMA_Y, {1000: "0.110726 0.929418"}, "0.146669 0.888723"),
        "D-E": broken(SIGMA_Y, {1000: "0.0985631 0.925118"}, "0.124308 0.892794"),
        "E": broken(SIGMA_Y, {1000: "0.0864001 0.920818"}, "0.101947 0.896864"),
        "F": broken(SIGMA_Y, {1000: "0.0553634 0.929418"}, "0.0733348 0.888723"),
    },
    sigma_z={
        "A": broken(
            SIGMA_Z, {300: "0.0799904 1.12154", 500: "0.00854771 1.5136"}, "0.000211545 2.10881"
        ),
        "B": broken(SIGMA_Z, {500: "0.12719 0.964435"}, "0.057025 1.09356"),
        "B-C": broken(SIGMA_Z, {500: "0.114682 0.941015"}, "0.0757182 1.0077"),
        "C": broken(SIGMA_Z, {}, "0.106803 0.917595"),
        "C-D": broken(
            SIGMA_Z, {2000: "0.126152 0.838628", 10_000: "0.235667 0.75641"}, "0.136659 0.815575"
        ),
        "D": broken(
            SIGMA_Z, {1000: "0.104634 0.826212", 10_000: "0.400167 0.632023"}, "0.810763 0.55536"
        ),
        "D-E": broken(
            SIGMA_Z, {2000: "0.111771 0.776864", 10_000: "0.5289922 0.572347"}, "1.0381 0.499149"
        ),
        "E": broken(
            SIGMA_Z, {1000: "0.0927529 0.78837", 10_000: "0.433384 0.565188"}, "1.73241 0.414743"
        ),
        "F": broken(
            SIGMA_Z, {1000: "0.0620765 0.7844", 10_000: "0.370015 0.525969"}, "2.40691 0.322659"
        ),
    },
    notes=(
        "Classes B-C, C-D and D-E have the standard's own rows; they are not means.",
        "The coefficients are those of a public program. A second program differs in four of them, "
        "by at most 0.3 %.",
    ),
)
