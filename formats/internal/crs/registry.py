"""Writes registry.zip, the EPSG registry as PROJ has it.

Usage: python3 registry.py PREFIX, where PROJ is installed under PREFIX (lib/libproj.so
and share/proj/proj.db). registry.go describes the archive.
"""
import collections
import ctypes
import os
import sqlite3
import sys
import zipfile

CODES_A_MEMBER = 500
WKT2_SIMPLIFIED, WKT1_GDAL = 3, 4

prefix = sys.argv[1]
os.environ["PROJ_DATA"] = prefix + "/share/proj"
database = sqlite3.connect("file:" + prefix + "/share/proj/proj.db?mode=ro", uri=True)
proj = ctypes.CDLL(prefix + "/lib/libproj.so")
proj.proj_create.restype = ctypes.c_void_p
proj.proj_as_wkt.restype = ctypes.c_char_p
proj.proj_log_level(None, 0)


def well_known_text(code):
    """Returns version 1, which LAS asks for, unless only version 2 can describe the system."""
    system = ctypes.c_void_p(proj.proj_create(None, b"EPSG:%d" % code))
    options = (ctypes.c_char_p * 2)(b"MULTILINE=NO", None)
    text = proj.proj_as_wkt(None, system, WKT1_GDAL, options)
    return (text or proj.proj_as_wkt(None, system, WKT2_SIMPLIFIED, options)).decode()


def fold(name):
    """Does what foldName in registry.go does."""
    name = "".join(filter(str.isalnum, name.lower().replace("+", "plus"))).removeprefix("gcs")
    return name.replace("wgs1984", "wgs84").replace("nad1983", "nad83").replace("etrs1989", "etrs89")


members = collections.defaultdict(str)
systems = database.execute("""
    SELECT CAST(code AS INTEGER), name, type, table_name, deprecated FROM crs_view
    WHERE auth_name = 'EPSG' AND CAST(code AS INTEGER) < 32767 ORDER BY 1""").fetchall()
aliases = collections.defaultdict(list)
for table, code, alias in database.execute("""
        SELECT table_name, CAST(code AS INTEGER), alt_name FROM alias_name
        WHERE auth_name = 'EPSG' AND (source LIKE 'ESRI%' OR alt_name LIKE '% / %') ORDER BY 3"""):
    aliases[table, code].append(alias)

codes_by_name = collections.defaultdict(list)
for code, name, kind, table, deprecated in systems:
    members[str(code // CODES_A_MEMBER)] += "%d\t%s\n" % (code, well_known_text(code))
    if kind in ("projected", "geographic 2D"):
        for folded in set(map(fold, [name] + aliases[table, code])):
            codes_by_name[folded].append((deprecated, folded != fold(name), code))
for name, codes in sorted(codes_by_name.items()):
    members["names-" + name[0]] += "%s\t%s\n" % (name, " ".join(str(code) for _, _, code in sorted(codes)))

(version,) = database.execute("SELECT value FROM metadata WHERE key = 'EPSG.VERSION'").fetchone()
with zipfile.ZipFile(os.path.join(os.path.dirname(__file__), "registry.zip"), "w") as archive:
    archive.comment = b"EPSG Geodetic Parameter Dataset %s, owned by IOGP" % version.encode()
    for name, content in sorted(members.items()):
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)
