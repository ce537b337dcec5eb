"""A unit counts wherever a table states it, and doubtful text is never dropped."""

import pytest

from cases import close
from symplume.apps.screening.stacks import read_stacks

LB_H, TPY, T_YR, FOOT = 453.59237 / 3600, 907184.74 / 31536e3, 1e6 / 31536e3, 0.3048
F_400, C_400 = 859.67 / 1.8, 673.15
PLAIN = {"Q": 1, "h_s": 1, "d": 1, "v": 1, "T_s": 400}


def under(header, name, named):
    """The stack whose column `name` has this header."""
    table = {header if key == name else key: value for key, value in PLAIN.items()}
    if name == "flow":
        table[header] = table.pop("v")
    return read_stacks(table, {}, columns={name: header} if named else {})[1][0].values


def each(*rows):
    return [(header, *rest) for headers, *rest in rows for header in headers.split("|")]


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("header", "name", "value"),
    each(
        ("Q_lbhr|Q lb/hr|Q: lb/h|Q in lb/h|Hourly emissions (lb)|Q（lb/h）", "Q", LB_H),
        ("emissions_tpy|EmisTPY|Annual emissions (tons)|ANN_EMIS", "Q", TPY),
        ("Emission rate (MT/yr)|Emissions, tonnes per annum|Q_tpa", "Q", T_YR),
        ("排放速率/(kg/h)|Emissions [kg h-1]|Emissions (kg/hr as NO2)", "Q", 1 / 3.6),
        ("StackHgt_ft|HeightFt|Height, ft|Height (ft AGL)|Height above ground (')", "h_s", FOOT),
        ("Diameter in|Diameter in inches|Diameter_in", "d", 0.0254),
        ("ExitGasVel_fps|exit_gas_velocity (ft/sec)|Velocity_ft_s", "v", FOOT),
        ("ExitGasTemp_F|exit_gas_temperature (f)|Temp (deg. F)", "T_s", F_400),
        ("烟气温度/℃|TempC|Temp oC", "T_s", C_400),
    ),
)
def test_a_unit_in_a_header_is_used(header, name, value, named):
    assert under(header, name, named)[name] == close(value)


@pytest.mark.parametrize(
    ("header", "name"),
    each(
        ("Q (1000 lb/yr)|Q (lb/MMBtu)|Q (tons)|Annual emissions|Q (g/s) (lb/h)|Q (#/d)", "Q"),
        ("emislbs|Q (tons/yr) x 1000|排放量吨每年|Massenstrom kg/Std|EMISSIONS (MG/YR)", "Q"),
        ("HEIGHTFT|Height (m amsl)|Hauteur pieds|Высота, м|Height (nm)", "h_s"),
        ("Velocity (Nm/s)|Velocity (m/s, STP)", "v"),
        ("Temp (°)|TEMPF|Tc|Temp (C above ambient)|Temp (?C)", "T_s"),
        ("Flow (m3/h) (STP)|Flow (m³/h i.N.)|Flow (m3/h @ 20C)|Normal flow (m3/h)", "flow"),
        ("Flow (m3/h dry)|Flow (dscfm)|Flow (m3/h) 11% O2", "flow"),
    ),
)
def test_doubtful_text_is_refused_with_a_flag(header, name):
    with pytest.raises(ValueError, match=r"--column|--ignore"):
        under(header, name, named=True)


@pytest.mark.parametrize("header", ["SO2", "NOx max", "PM10", "Schwefeldioxid"])
def test_a_plain_name_takes_the_default_unit(header):
    assert under(header, "Q", named=True)["Q"] == 1


@pytest.fixture
def read(tmp_path):
    def first(text, **options):
        (tmp_path / "in.csv").write_text(text.replace("|", "\n"), "utf-8")
        (source, *_) = read_stacks(tmp_path / "in.csv", {}, **options)[1]
        if source.errors:
            raise ValueError(source.errors[0])
        return [source.values[name] for name in PLAIN]

    return first


US, METRIC = [LB_H, FOOT, FOOT, FOOT, F_400], [1, 1, 1, 1, 400]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Q,h_s,d,v,T_s|lb/h,ft,ft,ft/s,F|1,1,1,1,400", US),
        ("lb/h,ft,ft,ft/s,F|Q,h_s,d,v,T_s|1,1,1,1,400", US),
        ("Q,h_s,d,v,T_s|1 lb/h,1 ft,1ft,1 fps,400 °F", US),
        ("Q,UOM,h_s,unit,d,unit,v,unit,T_s,unit|1,lb/hr,1,ft,1,ft,1,ft/s,400,F", US),
        ("Q (lb/h),stkhgt,stkdiam,stkvel,stktemp|1,1,1,1,400", US),
        ("Q,h_s,d,v,T_s,Fuel type|1,1,1,1,400,C", METRIC),
        ("Q,h_s,d,T_s,,v|1,1,1,400,F,1", [*METRIC[:4], F_400]),
        ("Q,h_s,State,d,v,T_s|1,1,MI,1,1,400", METRIC),
        ("Q,stkht,stkdia,stkvel,stktemp|1,1,1,1,400", METRIC),
        ("ptemis,stkhgt,stkdia,stkvel,stktmp|1,1,1,1,400", METRIC),
        ("Unit,Q,h_s,d,v,T_s,Flow (Nm3/h),Heat input (MW)|Boiler 1,1,1,1,1,400,7,9", METRIC),
        ("#ORL POINT|" + "1," * 7 + "2,1,1,1,400,,1" + ",x" * 7 + ",SO2,1", [TPY, *US[1:]]),
    ],
)
def test_a_unit_elsewhere_is_used(read, text, values):
    assert read(text) == close(values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Q (g/s),h_s,d,v,T_s|lb/h,m,m,m/s,K|1,1,1,1,400", "disagree"),
        ("Q (g/s),units,h_s,d,v,T_s|1,lb/h,1,1,1,400", "says lb/h"),
        ("Q,h_s,d,v,T_s,length_units|1,1,1,1,400,ft", "h_s_unit=length_units"),
        ("Q,h_s,d,v,T_s,U/M|1,1,1,1,400,F", "T_s_unit=U/M"),
        ("Unit,Q,h_s,d,v,T_s|C,1,1,1,1,400", "T_s_unit=Unit"),
        ("All heights in feet|Q,h_s,d,v,T_s|1,1,1,1,400", "speaks of 'feet'"),
        ("Stacks, in English units|Q,h_s,d,v,T_s|1,1,1,1,400", "English units"),
        ("Q,h_s,d,v,T_s,Unit system|1,1,1,1,400,imperial", "imperial units"),
        ("Q,h_s,d,stkvel,T_s|1,1,1,1,400", "different units in FF10, HEM"),
    ],
)
def test_units_in_dispute_are_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_the_flag_that_an_error_names_settles_it(read):
    text = "Q,h_s,d,stkvel,T_s|1,1,1,1,400"
    assert read(text, columns={"v": "stkvel as ft/s"})[3] == close(FOOT)
    assert read("Q (g/s),units,h_s,d,v,T_s|1,lb/h,1,1,1,400", ignore=["units"]) == METRIC
