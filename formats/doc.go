// Package formats reads and writes the files that points, places, halfspaces and bodies come in.
// [Load] and [Update] read a file into a database, and [WriteOptions.Export] writes a collection out.
// [Open], [NewReader] and [Write] need no database.
//
// It reads CSV, TSV, XYZ, PTS, PTX, JSON, JSON Lines, GeoJSON, GPX, KML, KMZ, shapefiles,
// PLY, OBJ, OFF, STL, PCD, LAS, LAZ, .ine, .npy and Parquet, gzipped or not, and
// tells them apart by content. Importing formats/xlsx adds Excel workbooks, and
// formats/gpkg adds GeoPackage. It writes CSV, TSV, JSON Lines, GeoJSON, PLY, LAS, LAZ,
// .ine and .npy.
//
// Messages name options as the geodb command does: --skip-invalid is [Options.SkipInvalid].
// The page docs/formats.md is the introduction, and the sections below add the finer rules.
//
// # Reading
//
// A file is read as a stream, on all cores. LAZ, Parquet, GeoPackage and ZIP need random access,
// so a pipe of one of those is first copied to the system's temporary folder. Rows that
// [Options.By] gathers are sorted there too, once they pass 16 MiB.
//
//   - Numbers. Text is read as the nearest float64, even where a header says "float". A binary
//     float32 is widened exactly. A latitude up to 1e-9 degrees past a pole is taken as the pole.
//     A hemisphere, such as N, must fit its column and cannot go with a minus sign.
//   - Tables. Rows end in LF, CR LF or CR, and Excel's "sep=" line is obeyed. A count of the rows
//     may stand above them, and another count may follow those rows. A wrong count is refused in
//     PTS, in qhull's input and from the second count on; elsewhere it gives a note. In TSV, a quote
//     that would join cells or lines that are whole rows already is an ordinary character.
//   - JSON. A record is an object or an array of numbers, and the records stand one to a line or in
//     one array. The "crs" member of the first feature or geometry counts for the whole file, and a
//     later record with another system is invalid. With "crs": null, polygons are in no system.
//   - Parquet. Dates and times become ISO 8601, and lists become JSON. Both encodings of GeoParquet
//     are read, and so are Parquet's own geometry types. Spherical edges are taken as straight.
//   - Shapefiles. The code page is that of [Options.Encoding], or else of the .cpg file, or else of
//     the .dbf header. Valid UTF-8 under a Western European code page is read as UTF-8. Dates become
//     ISO 8601, and numbers lose their padding. Deleted records, memo fields and a letter that the
//     end of its field cuts in two are left out, with a note.
//   - GPX. Versions 1.0 and 1.1 are read, with the values of extensions. The attribute "route" or
//     "track" has the name of the route or track, or else its number. Among bodies, a waypoint is
//     read only if there is a radius.
//   - KML. The attributes are name, description, address, phoneNumber, the extended data, time or
//     begin and end, id, and the innermost folder. A repeated name gets a number, as in name_2. Any
//     altitude becomes z, whatever it is measured from. A description stays one text, and unescaped
//     HTML in it becomes plain text with the addresses of its links. Each point of a gx:Track has its
//     time, its angles and its value of each gx:SimpleArrayData. A model gives its location. Among
//     bodies, a point that only labels a line or a polygon is left out. A KMZ archive is read from
//     doc.kml, or else from its first KML file, unless [Options.Layer] names another member.
//   - Scans. A PTS or PTX file may hold many scans, and the cells of PTX with no return are passed
//     over. PLY is read as text or in either byte order, and PCD as text, binary or compressed.
//     An .npy file has a record in each row, or is a structured array.
//   - LAS. The collection keeps the header's scales, offsets, kind of GPS time, mark of synthetic
//     returns, source id and project id. With several files, the first gives the scales and the kind
//     of time, and an id that they do not share becomes 0. LAZ is refused if it has wave packets, no
//     chunks, or items of version 1 or 4. A chunk must end exactly with its last point, which
//     catches most damage, but none to the chunk's first record.
//   - Bodies. A hole outside its outer ring is left out, with a note. In an existing collection,
//     twice as many nameless columns as it has dimensions are boxes. Halfspaces with no point in
//     common are an invalid record, and so are gathered rows that differ in their radius. An object
//     of an OBJ file has the vertices that its faces and lines use, and the unused ones that are
//     listed under it. Groups stand in for objects if the file names no objects.
//
// # Writing
//
//   - JSON Lines has the array "point" or "halfspace", or "lat" and "lon", or the object "body". A
//     body on the map also has "geo". A body whose text passes the limit on a line or a record
//     does not load back, and a note says so.
//   - GeoJSON states any system but WGS 84 in "crs", by its codes or else by its definition, which
//     GDAL reads. Outer rings run anticlockwise and holes clockwise, as RFC 7946 demands. A circle
//     becomes a point with a radius.
//   - PLY is binary, and gives each attribute the narrowest type that holds it. For viewers, colours
//     are always bytes, with the exact values in attr:red and so on if those differ. Places also
//     get x, y and a z of 0.
//   - LAS keeps the loaded file's scale and offset for each axis whose values they hold. Another
//     axis gets the coarsest decimal step that holds its values, or else the finest that spans them.
//     A standard field that no attribute fills loads back as 0, or as return 1 of 1. Times that came
//     from no LAS file count as standard GPS time if any lies outside one week. The coordinate system
//     is stated as its own file stated it, except that point formats from 6 on need well-known text.
//     The attribute z or ele of a place is its height. If that is not in its shortest form, as 249.0
//     is not, it loads back as z.
//   - LAZ holds the same as LAS, in chunks of 50,000 points. The chunks wait in the system's
//     temporary folder until the last is done.
//   - The floating-point programs of cddlib misread numbers of over 63 bits. So all the rows of an
//     .ine file may be multiplied by one power of two, which a remark states and a load undoes. No
//     power serves if the sizes of the numbers differ by over 1e21.
//
// # Limits
//
// Memory grows only with the bytes that arrive, and never with a count that a file declares.
//
//	a declared count                 1e12
//	columns                          4,096
//	a line, or a quoted row          4 MiB; a JSON document may be one line of any length
//	a record of a JSON document      16 MiB, nested 64 deep
//	a PLY, PCD or .npy header        1 MiB
//	a GPX point, tag or text         4 MiB, nested 64 deep; 256 values for a point
//	a KML placemark                  64 MiB and 2^21 elements, nested 64 deep
//	a KMZ archive                    4,096 KML files
//	a GeoPackage                     64 MiB for a row; 1 MiB for the list of layers
//	a geometry                       64 MiB in a shapefile; collections nested 16 deep
//	attributes of a multipoint       64 MiB once repeated for each point, or 16 MiB in JSON
//	a coordinate system              60,000 bytes; of a longer definition only the name is kept
//	LAZ                              2^22 chunks of 256 MiB; 1,024 extra bytes for a point
//	Parquet                          a footer of 64 MiB; pages of 256 MiB and 2^24 values
//	a ZIP archive                    65,536 members; 16 GiB unpacked; past 32 MiB, 500 times its size
//	a workbook                       as a ZIP archive, but 1 GiB unpacked
//	compressed PCD, Fortran .npy     1 GiB
package formats
