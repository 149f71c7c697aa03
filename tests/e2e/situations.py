"""Made-up records of situations that people have reported, each with its bad samples."""

import math
import random
from dataclasses import dataclass, field

from harness import START


@dataclass
class Situation:
    columns: dict
    step: int = 900
    bad: dict = field(default_factory=dict)  # For each channel that has any, their numbers.
    times: list | None = None

    def text(self):
        count = len(next(iter(self.columns.values())))
        times = self.times or range(START, START + count * self.step, self.step)
        rows = zip(times, *self.columns.values(), strict=True)
        head = ",".join(f'"{name}"' for name in self.columns)
        return f"time,{head}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def daily(count, level, swing, per_day=96, sd=0.05, digits=2, seed=1):
    """A daily cycle on a slow wander, with noise."""
    generator, wander, values = random.Random(seed), 0, []
    for i in range(count):
        wander = 0.995 * wander + generator.gauss(0, sd / 3)
        cycle = swing / 2 * math.sin(2 * math.pi * i / per_day)
        values.append(round(level + wander + cycle + generator.gauss(0, sd), digits))
    return values


def gusty(count, level, seed=1):
    generator, log, values = random.Random(seed), 0, []
    for _ in range(count):
        log = 0.97 * log + generator.gauss(0, 0.08)
        values.append(round(level * math.exp(log), 1))
    return values


def spliced(values, span, others):
    return [others[i] if i in span else value for i, value in enumerate(values)]


def one(name, values, step=900, bad=(), times=None):
    return Situation({name: values}, step, {name: set(bad)}, times)


def with_gap(count, step, at, seconds):
    return [START + step * i + seconds * (i >= at) for i in range(count)]


# Good data, and a fault that must not make it look bad.


def register_wraps_in_frost():
    true = [v for v in daily(1700, 2.5, 8, 288, 0.08)][200:]
    cold = [i for i, v in enumerate(true) if v < 0]
    return one("outdoor_temp", [round(v % 655.36, 2) for v in true], 300, cold)


def calm_across_outage():
    wind = spliced(gusty(1400, 4), range(900, 932), [0] * 1400)
    return one("wind_speed", wind, 600, times=with_gap(1400, 600, 916, 12 * 86400))


def redeployed_after_winter():
    values = daily(1600, 23, 2) + daily(1600, 7, 2, seed=2)
    return one("water_temp", values, times=with_gap(3200, 900, 1600, 170 * 86400))


def soil_under_snow():
    fading = [math.exp(-i / 1500) for i in range(11000)]
    values = zip(daily(11000, 7, 3, sd=0.03, digits=6), fading, strict=True)
    return one("T1", [round(16 * (0.2 + v * f + 0.4 * f**0.2)) / 16 for v, f in values])


def full_battery():
    return Situation({"air_temp": daily(2500, 15, 9), "battery_percent": [100] * 2500})


def batch_tank_holds():
    generator, values = random.Random(1), []
    for top in (41, 35, 38, 30):
        ramp = [2 + (top - 2) * i / 80 for i in range(80)]
        values += [2] * 70 + ramp + [top] * 320 + ramp[::-1]
    return one("tank_level", [round(v + generator.gauss(0, 0.004), 2) for v in values], 60)


def walks_out(name, start, end):
    ramp = [start + (end - start) * min(max(i - 80, 0), 400) / 400 for i in range(650)]
    noise = daily(650, 0, 0, sd=abs(end - start) / 1000)
    return one(name, [round(a + b, 2) for a, b in zip(ramp, noise, strict=True)], 60)


def kiln_heats_up():
    return walks_out("Dry Bulb (degF)", 65, 210)


def radiosonde_rises():
    return walks_out("barometer (hPa)", 1005, 30)


def vane_runs_to_540():
    return walks_out("wind_dir (deg)", 200, 530)


def cooking_smoke():
    values = daily(1500, 5, 1, 144, 0.3, 1)
    for start, peak in zip(range(120, 1400, 150), (90, 220, 180, 140, 260) * 2, strict=False):
        values[start] = round(0.4 * peak, 1)
        for k in range(1, 30):
            values[start + k] = round(values[start + k] + peak * 0.78 ** (k - 1), 1)
    return one("pm25", values, 600)


def minutes_of_sunshine():
    generator, values = random.Random(1), []
    for _ in range(60):
        clear = generator.random() < 0.6
        day = [
            60 if clear else generator.choice([0, 0, generator.randrange(60)]) for _ in range(13)
        ]
        values += [0] * 5 + [generator.randrange(40), *day, generator.randrange(40)] + [0] * 4
    return one("sre000h0", values, 3600)


def sunrise_through_codes():
    dull, bright = [2, 15, 27, 33, 30, 20, 6], [18, 99, 255, 280, 262, 170, 55, 5]
    days = [dull, dull, dull, bright, bright, dull, bright]
    return one("RSWR", [v for day in days for v in [0] * (24 - len(day)) + day], 3600)


def settings_and_identifiers():
    constants = {"zone": [4] * 2000, "shake": [202] * 2000, "sensor_index": [100001] * 2000}
    return Situation({"T1": daily(2000, 7, 2), **constants})


# Plain faults.


def inverter_wraps_negative():
    peaks = (24000, 27000, 41000, 25000, 44000, 39000)
    day = [max(0, math.sin(2 * math.pi * (i - 72) / 288)) for i in range(288)]
    true = [round(peak * share) for peak in peaks for share in day]
    over = [i for i, v in enumerate(true) if v > 32767]
    return one("pv_power_w", [v - 65536 * (v > 32767) for v in true], 300, over)


def pascal_from_then_on():
    values = daily(1300, 1008, 3, 144, digits=1)
    late = range(850, 1300)
    return one("pressure", spliced(values, late, [round(100 * v) for v in values]), 600, late)


def anemometer_iced():
    iced = range(1000, 1070)
    return one("wind_speed_ms", spliced(gusty(1500, 9), iced, [0] * 1500), 3600, iced)


def historian_straight_line():
    values, bridged = daily(1500, 15, 12, 144, 0.1, 3), range(760, 1050)
    first, last = values[bridged.start - 1], values[bridged.stop]
    line = [round(first + (last - first) * (i - 759) / 291, 3) for i in range(1500)]
    return one("air_temp_c", spliced(values, bridged, line), 600, bridged)


def record_rain_on_a_dry_day():
    values = [0.2 * (i % 3) if 300 <= i < 400 else 0 for i in range(2880)]
    values[1300] = values[2400] = 33
    return one("rain_mm", values, 60, (1300, 2400))


def clock_unset_after_reboot():
    unset = range(400, 445)
    times = [60 * (i - 399) if i in unset else START + 60 * i for i in range(900)]
    return one("temp_c", daily(900, 15, 6, 1440), 60, unset, times)


def meter_zero_after_outage():
    values = [round(5200 + i / 50 + i % 3 / 200, 2) for i in range(300)]
    values[160] = 0
    return one("energy_kwh", values, 60, [160], with_gap(300, 60, 160, 2000))


# Faults at the scale of days.


def logger_in_air_first_and_last():
    air = {*range(300), *range(5500, 5760)}
    return one("temp", spliced(daily(5760, 11, 2), air, daily(5760, 21, 17, sd=0.3)), bad=air)


def soil_probe_pulled_up():
    out = range(3900, 5900)
    temp = spliced(daily(8000, 10, 2), out, daily(8000, 13, 22, sd=0.4))
    moisture = spliced(daily(8000, 2300, 5, sd=8, seed=2), out, daily(8000, 500, 40, sd=3))
    return Situation(
        {"soil_temp": temp, "moisture": moisture}, bad=dict.fromkeys(("soil_temp", "moisture"), out)
    )


def twin_reads_zero():
    a, dead = gusty(1500, 14), range(820, 1110)
    b = spliced([round(0.96 * v, 1) for v in a], dead, [0] * 1500)
    return Situation({"pm2_5_a": a, "pm2_5_b": b}, 600, {"pm2_5_b": dead})


def sonde(count):
    return {
        "temp": daily(count, 20, 3, seed=1),
        "spcond": daily(count, 40, 3, sd=0.2, seed=2),
        "do_mgl": daily(count, 7, 4, sd=0.2, seed=3),
        "ph": daily(count, 7.9, 0.4, sd=0.03, seed=4),
    }


def sonde_dry_at_low_tide():
    columns = sonde(3000)
    dry = {i for start in range(1500, 2300, 99) for i in range(start, start + 9)}
    columns["spcond"] = spliced(columns["spcond"], dry, daily(3000, 0.3, 0.1))
    return Situation(columns, bad=dict.fromkeys(columns, dry))


def ph_two_units_low_from_the_start():
    columns, low = sonde(5000), range(1800)
    columns["ph"] = spliced(columns["ph"], low, daily(5000, 5.8, 0.4, sd=0.04))
    return Situation(columns, bad={"ph": low})


def oxygen_sinks_to_zero_until_a_visit():
    columns = sonde(7000)
    fading = [v * min(1, max(0.02, (3200 - i) / 200)) for i, v in enumerate(columns["do_mgl"])]
    columns["do_mgl"] = spliced(columns["do_mgl"], range(5000), [round(v, 2) for v in fading])
    return Situation(columns, bad={"do_mgl": range(3150, 5000)})


def rain_gauge_frozen():
    winter = range(3000, 7000)
    rain = [0 if i in winter or i % 300 > 8 else 0.2 * (1 + i % 3) for i in range(9000)]
    air = [
        round(v - 18 * math.exp(-(((i - 5000) / 3000) ** 8)), 1)
        for i, v in enumerate(daily(9000, 12, 4))
    ]
    return Situation({"air_temp": air, "rain_mm": rain}, bad={"rain_mm": range(2710, 7200)})


def light_dead_for_weeks():
    light, dead = [max(0, v) for v in daily(6000, 0, 1600, sd=10, digits=0)], range(3000, 5000)
    return one("solar_radiation", spliced(light, dead, [0] * 6000), bad=range(2950, 5000))


def river_heaves_at_freezing():
    ice = range(2000, 2200)
    stage = spliced(daily(3000, 50, 1), ice, daily(3000, 58, 25, 20, 0.5))
    water = [
        max(0, round(v + abs(i - 2100) / 300 - 1, 2)) for i, v in enumerate(daily(3000, 0, 0.3))
    ]
    return Situation({"water_temp": water, "stage": stage}, bad={"stage": ice})


# Unusual weather.


def flood():
    crest = [
        math.exp(-max(i - 4000, 0) / 500) - math.exp(-max(i - 4000, 0) / 30) for i in range(8000)
    ]
    columns = sonde(8000) | {"stage": daily(8000, 50, 1), "turb": daily(8000, 6, 2, sd=0.3)}
    for name, change in (("stage", 300), ("turb", 1600), ("spcond", -45), ("ph", -0.8)):
        columns[name] = [
            round(v + change * c, 2) for v, c in zip(columns[name], crest, strict=True)
        ]
    return Situation(columns)


def summer_anoxia():
    columns = sonde(12000)
    share = [min(1, max(0.02, abs(i - 6000) / 1500 - 1)) for i in range(12000)]
    columns["do_mgl"] = [round(v * s, 2) for v, s in zip(columns["do_mgl"], share, strict=True)]
    return Situation(columns)


ALL = [
    *(register_wraps_in_frost, calm_across_outage, redeployed_after_winter, soil_under_snow),
    *(full_battery, batch_tank_holds, kiln_heats_up, radiosonde_rises, vane_runs_to_540),
    *(cooking_smoke, minutes_of_sunshine, sunrise_through_codes, settings_and_identifiers),
    *(inverter_wraps_negative, pascal_from_then_on, anemometer_iced, historian_straight_line),
    *(record_rain_on_a_dry_day, clock_unset_after_reboot, meter_zero_after_outage),
    *(logger_in_air_first_and_last, soil_probe_pulled_up, twin_reads_zero, sonde_dry_at_low_tide),
    *(ph_two_units_low_from_the_start, oxygen_sinks_to_zero_until_a_visit, rain_gauge_frozen),
    *(light_dead_for_weeks, river_heaves_at_freezing, flood, summer_anoxia),
]
