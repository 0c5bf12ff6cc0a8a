"""Which operator's file this is, told from its first rows."""

import codecs
import re
from dataclasses import dataclass

from gamekit.errors import InputError
from gamekit.readers.sources import Member


@dataclass(frozen=True)
class Format:
    """A market, as the name of the module that reads it, and one of its layouts."""

    market: str
    layout: str


def _opens_with(*words: str) -> str:
    """A pattern for a header, among the first few lines, that has all of these words."""
    return r"(?:.*\n){0,5}?" + "".join(rf"(?=.*{word})" for word in words)


def _json_with(*keys: str) -> str:
    return r"\s*[\[{]" + "".join(rf'(?=(?s:.*?)"{key}"\s*:)' for key in keys)


_TEXT_FORMATS = {
    Format("aemo", "report"): r"(?:C,.*\n)*I,\w+,\w*,\d+,|C,\w+\.WORLD,",
    Format("elexon", "records"): r"HDR[,\r\n]|(?:BOD|PN|MEL|MIL),[\w-]+,-?\d+,\d{14},",
    Format("elexon", "json"): "|".join(
        [_json_with("levelFrom", "timeFrom"), _json_with("netImbalanceVolume")]
    ),
    Format("elexon", "json register"): _json_with("leadPartyName", "elexonBmUnit"),
    Format("elexon", "register"): _opens_with("BM Unit ID", "Party Name"),
    Format("elexon", "prices"): _opens_with("Settlement ?Period", "Net ?Imbalance ?Volume"),
    Format(
        "omie", "CAB"
    ): r"[ \d]{14}\d.{37}[CV][A-Z][ \d.]{24}|[ \d]{9}\d.{37}[CV][A-Z ]{2}[ \d.]{99}",
    Format("omie", "DET"): r"[ \d]{23}\d[ \d-]{13}\.\d{3}|[ \d]{13}\d[ \d.-]{30}\.\d{3}",
    Format("omie", "prices"): r"MARGINALPDBC(?:PT)?;",
    Format("omie", "exchange"): _opens_with(";Frontera;", "Ocupaci"),
    Format("omie", "curve"): _opens_with(";Unidad;", r"Ofertada \(O\)"),
    Format("omie", "units"): _opens_with("CODIGO", "AGENTE PROPIETARIO"),
    Format("aemo", "registration"): _opens_with("DUID", "Participant", "Dispatch Type"),
    Format("new_zealand", "bands"): _opens_with("Grid.Injection.Point", "Band1.Power"),
    Format("new_zealand", "tranches"): _opens_with("PointOfConnection", "Tranche", "ProductClass"),
}
_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
# These are parsed byte by byte. The others may be in any encoding that their readers know.
_AS_PUBLISHED = {
    Format("aemo", "report"),
    Format("elexon", "records"),
    *(Format("omie", layout) for layout in ("CAB", "DET", "prices", "exchange", "curve")),
}
# NEMOSIS's cache drops the rows that name a table, so its columns have to tell.
_CACHED_TABLES = {
    "BIDDAYOFFER_D": {"DUID", "BIDTYPE", "PRICEBAND1"},
    "BIDPEROFFER_D": {"DUID", "BIDTYPE", "BANDAVAIL1"},
    "DISPATCHPRICE": {"SETTLEMENTDATE", "REGIONID", "RRP"},
    "DISPATCHREGIONSUM": {"SETTLEMENTDATE", "REGIONID", "TOTALDEMAND"},
    "DISPATCHLOAD": {"SETTLEMENTDATE", "DUID", "AVAILABILITY"},
    "DISPATCHINTERCONNECTORRES": {"SETTLEMENTDATE", "INTERCONNECTORID", "MWFLOW"},
    "DUDETAILSUMMARY": {"DUID", "REGIONID", "DISPATCHTYPE", "START_DATE"},
}


def recognise(member: Member) -> bool:
    """Whether a file is an operator's own: its bids, or a companion to them."""
    return identify(member) is not None


def identify(member: Member) -> Format | None:
    """A file's format, or None if it is no operator's."""
    if member.kind in ("xls", "xlsx"):
        from gamekit.readers.operators.registers import identify_workbook

        return identify_workbook(member)
    if member.kind == "text":
        text = _first_text(member)
        for found, pattern in _TEXT_FORMATS.items():
            if re.match(pattern, text, re.IGNORECASE):
                if member.head.startswith(_UTF_16) and found in _AS_PUBLISHED:
                    raise InputError(
                        f"{member.name}: this operator's file was saved again as UTF-16. "
                        "Give it as it was downloaded."
                    )
                return found
    return Format("aemo", "cache") if cached_table(member) else None


def cached_table(member: Member) -> str | None:
    """The name of the AEMO table that a Parquet file or a plain CSV holds, if it is one."""
    if member.kind == "parquet":
        columns = _parquet_columns(member)
    else:
        header = member.head.partition(b"\n")[0].decode("utf-8-sig", "replace")
        columns = set(re.split(r'[",\r]+', header))
    table = next((name for name, needed in _CACHED_TABLES.items() if needed <= columns), None)
    # The trading and pre-dispatch tables share these columns, but are by the half hour.
    return None if "PERIODID" in columns and "REGIONID" in columns else table


def _first_text(member: Member) -> str:
    encoding = "utf-16" if member.head.startswith(_UTF_16) else "utf-8-sig"
    return member.head[:4096].decode(encoding, "replace")


def _parquet_columns(member: Member) -> set[str]:
    import pyarrow as pa
    from pyarrow import parquet

    with member.open_seekable() as stream:
        try:
            return set(parquet.read_schema(stream).names)
        except (pa.ArrowException, OSError):
            return set()
