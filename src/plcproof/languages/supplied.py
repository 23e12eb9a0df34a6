"""The types and blocks that editors bring with them, and so are in no file of a project."""

from __future__ import annotations

PANEL_TYPES = {
    **{f"HMI_{sign}{size}INT": f"{sign}{size}INT" for sign in ("", "U") for size in ("S", "", "D", "L")},
    **{f"HMI_{name}": name for name in ("REAL", "STRING", "BOOL")},
    "HMI_NODE": "BOOL",
}
"""A panel may set a variable of such a type before each scan."""

_FAMILIES = {
    "": "LOGLEVEL LOGGER SEMA RTC INTEGRAL DERIVATIVE PID RAMP HYSTERESIS PWM_CONTROLLER ADC_CONFIG ROTARY_SWITCH",
    "PYTHON_": "EVAL POLL GEAR",
    "CSV_": "READ_BY_STRING READ_BY_INT RELOAD",
    "ETHERLAB": "SDOUPLOAD SDODOWNLOAD SETTORQUELIMIT GETTORQUELIMIT",
    "DS18": "B20 B20_2_OUT B20_3_OUT B20_4_OUT B20_5_OUT",
    "CLOUD_": "ADD_BOOL ADD_DINT ADD_REAL BEGIN",
    "ARDUINOCAN_": "CONF WRITE WRITE_WORD READ",
    "STM32CAN_": "CONF WRITE READ",
    "TCP_": "CONNECT SEND RECEIVE CLOSE",
    "MQTT_": "RECEIVE SEND CONNECT CONNECT_AUTH SUBSCRIBE UNSUBSCRIBE DISCONNECT",
    "P1": "AM_INIT _16CDR _08N _16N _08T _16TR _04AD",
    "SM_": "8RELAY 16RELAY 8DIN 16DIN 4REL4IN INDUSTRIAL RTD BAS HOME 8MOSFET",
}
LOG_LEVELS = ("CRITICAL", "WARNING", "INFO", "DEBUG")
SUPPLIED = frozenset({*PANEL_TYPES, *(stem + end for stem, ends in _FAMILIES.items() for end in ends.split())})
UTILITIES = frozenset(
    """
    BLINK CHARCURVE DERIVATIVE FREQ_MEASURE GEN HYSTERESIS INTEGRAL LIMITALARM LIN_TRAFO PD PID PID_FIXCYCLE RAMP_INT
    RAMP_REAL RTC SEMA STATISTICS_INT STATISTICS_REAL UNPACK VARIANCE
    """.split()  # noqa: SIM905
)
"""The blocks of the libraries that come with CoDeSys 2.3."""
