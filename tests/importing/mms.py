"""A small made-up market in AEMO's tables.

NSW1 has COAL (100 MW at $20, then 100 MW at $50) and GAS (200 MW at $100), and 120 MW of demand.
QLD1 has HYDRO (300 MW at $30) and 50 MW of demand. A lossless LINK carries 10 MW either way.
So NSW1 clears at $50, with COAL at 110 MW, and QLD1 at $30.
"""

import csv
from collections import defaultdict
from pathlib import Path

import pandas as pd

import simulator

SECTIONS = {
    "DISPATCHREGIONSUM": ("DISPATCH", "REGIONSUM"),
    "DISPATCHPRICE": ("DISPATCH", "PRICE"),
    "DISPATCHLOAD": ("DISPATCH", "UNIT_SOLUTION"),
    "DISPATCHINTERCONNECTORRES": ("DISPATCH", "INTERCONNECTORRES"),
    "DISPATCHCONSTRAINT": ("DISPATCH", "CONSTRAINT"),
    "SPDCONNECTIONPOINTCONSTRAINT": ("SPDCPC", "NULL"),
    "SPDINTERCONNECTORCONSTRAINT": ("SPDICC", ""),
    "SPDREGIONCONSTRAINT": ("SPDRC", "NULL"),
    "GENCONDATA": ("GENCONDATA", ""),
}
BANDS = {"COAL": {20: 100, 50: 100}, "GAS": {100: 200}, "HYDRO": {30: 300}}
LONG_AGO = "2000/01/01 00:00:00"


def aemo(time):
    return f"{pd.Timestamp(time):%Y/%m/%d %H:%M:%S}"


def trading_day(end):
    return aemo((end - pd.Timedelta("245min")).normalize())


def prices(bands):
    given = list(bands)
    return {f"PRICEBAND{n + 1}": given[n] if n < len(given) else 5000 + n for n in range(10)}


def volumes(bands):
    given = list(bands.values())
    return {"MAXAVAIL": sum(given)} | {
        f"BANDAVAIL{n + 1}": given[n] if n < len(given) else 0 for n in range(10)
    }


class Market:
    def __init__(self, start="2024-08-01 04:00", intervals=3, bids=True):
        self.ends = pd.date_range(start, periods=intervals + 1, freq="5min")[1:]
        self.tables = defaultdict(list)
        self.add("INTERCONNECTOR", INTERCONNECTORID="LINK", REGIONFROM="NSW1", REGIONTO="QLD1")
        self.link()
        for unit, region in (("COAL", "NSW1"), ("GAS", "NSW1"), ("HYDRO", "QLD1")):
            self.register(unit, region)
            if bids:
                self.bid(unit, BANDS[unit])
        for region, demand, price in (("NSW1", 120, 52), ("QLD1", 50, 30)):
            self.each("DISPATCHREGIONSUM", REGIONID=region, TOTALDEMAND=demand)
            self.each("DISPATCHPRICE", REGIONID=region, RRP=price)

    def add(self, table, **row):
        self.tables[table].append(row)

    def each(self, table, **row):
        """A row for each interval. A list gives a value for each, and None in it leaves the row out."""
        for n, end in enumerate(self.ends):
            own = {key: value[n] if isinstance(value, list) else value for key, value in row.items()}
            if None not in own.values():
                self.add(table, **{"SETTLEMENTDATE": aemo(end), "INTERVENTION": 0} | own)

    def change(self, table, where, **values):
        for row in self.tables[table]:
            if where.items() <= row.items():
                row.update(values)

    def link(self, **terms):
        usual = {"EFFECTIVEDATE": LONG_AGO, "VERSIONNO": 1, "ICTYPE": "REGULATED", "FROMREGIONLOSSSHARE": 0.5}
        usual |= {"LOSSCONSTANT": 1, "LOSSFLOWCOEFFICIENT": 0, "IMPORTLIMIT": 10, "EXPORTLIMIT": 10}
        self.add("INTERCONNECTORCONSTRAINT", INTERCONNECTORID="LINK", **usual | terms)

    def register(self, unit, region="NSW1", **more):
        usual = {"START_DATE": aemo(self.ends[0].normalize()), "END_DATE": "2999/12/31 00:00:00"}
        usual |= {"DISPATCHTYPE": "GENERATOR", "SCHEDULE_TYPE": "SCHEDULED", "TRANSMISSIONLOSSFACTOR": 1}
        self.add(
            "DUDETAILSUMMARY", DUID=unit, REGIONID=region, **{"CONNECTIONPOINTID": f"P{unit}"} | usual | more
        )

    def bid(self, unit, bands, bid_type="ENERGY", direction="", **more):
        """In the daily tables, as BIDMOVE_COMPLETE has them."""
        who = {"DUID": unit, "BIDTYPE": bid_type, "DIRECTION": direction}
        for day in dict.fromkeys(map(trading_day, self.ends)):
            self.add("BIDDAYOFFER_D", SETTLEMENTDATE=day, **who, **prices(bands))
        times = {
            "SETTLEMENTDATE": list(map(trading_day, self.ends)),
            "INTERVAL_DATETIME": list(map(aemo, self.ends)),
        }
        self.each("BIDPEROFFER_D", **who, **times, **volumes(bands) | more)

    def constraint(self, name, sign, rhs, terms, version=1):
        """`terms` maps a connection point, LINK or a region, with or without a bid type, to its factor."""
        which = {"GENCONID": name, "EFFECTIVEDATE": LONG_AGO, "VERSIONNO": version}
        for table in ("CONNECTIONPOINT", "INTERCONNECTOR", "REGION"):
            self.tables.setdefault(f"SPD{table}CONSTRAINT", [])
        self.add("GENCONDATA", **which, CONSTRAINTTYPE=sign, GENERICCONSTRAINTWEIGHT=30)
        for key, factor in terms.items():
            subject, bid_type = key if isinstance(key, tuple) else (key, "ENERGY")
            if subject == "LINK":
                self.add("SPDINTERCONNECTORCONSTRAINT", **which, INTERCONNECTORID=subject, FACTOR=factor)
            elif subject in ("NSW1", "QLD1"):
                self.add("SPDREGIONCONSTRAINT", **which, REGIONID=subject, BIDTYPE=bid_type, FACTOR=factor)
            else:
                point = {"CONNECTIONPOINTID": subject, "BIDTYPE": bid_type}
                self.add("SPDCONNECTIONPOINTCONSTRAINT", **which, **point, FACTOR=factor)
        used = {"GENCONID_EFFECTIVEDATE": LONG_AGO, "GENCONID_VERSIONNO": version}
        self.each("DISPATCHCONSTRAINT", CONSTRAINTID=name, RHS=rhs, **used)

    def write(self, path="market.csv"):
        with Path(path).open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["C", "NEMP.WORLD", "TEST", "AEMO", "PUBLIC"])
            for table, rows in self.tables.items():
                lead, columns = (
                    [*SECTIONS.get(table, ("BID", table)), 1],
                    list({key: 0 for r in rows for key in r}) or ["GENCONID"],
                )
                writer.writerow(["I", *lead, *columns])
                writer.writerows(["D", *lead, *(row.get(key, "") for key in columns)] for row in rows)
            writer.writerow(["C", "END OF REPORT", 0])
        return path

    def run(self, nemsim, *flags, **options):
        """Import and run. The import's words are kept in `said`."""
        self.said = nemsim("import", self.write(), "--out", "s", *flags).out
        return simulator.run("s/scenario.yaml", **options)


def price(results, region="NSW1"):
    return results.prices.query("region == @region")["rrp"].round(4).tolist()


def output(results, unit):
    return results.dispatch.query("unit == @unit")["mw"].round(4).tolist()
