// Compresses a LAS file with LASzip. The arguments are that file, the file to write, and a
// LAZ file of geodb's. It answers with the count and a hash of the points of each LAZ file.
// flags: -I$PEERS/include -L$PEERS/lib -Wl,-rpath,$PEERS/lib -llaszip
#include <cstdint>
#include <cstring>
#include <laszip/laszip_api.h>

static void check(laszip_I32 failed) {
  if (failed) {
    std::fputs("LASzip failed\n", stderr);
    std::exit(1);
  }
}

struct Reader {
  laszip_POINTER handle;
  laszip_header *header;
  laszip_point *point;

  explicit Reader(const char *path) {
    laszip_BOOL compressed;
    check(laszip_create(&handle));
    check(laszip_open_reader(handle, path, &compressed));
    check(laszip_get_header_pointer(handle, &header));
    check(laszip_get_point_pointer(handle, &point));
  }
  ~Reader() {
    laszip_close_reader(handle);
    laszip_destroy(handle);
  }
};

static void compress(const char *from, const char *to) {
  Reader in(from);
  laszip_POINTER out;
  check(laszip_create(&out));
  check(laszip_set_header(out, in.header));
  check(laszip_open_writer(out, to, true));
  for (laszip_U32 i = 0; i < in.header->number_of_point_records; i++) {
    check(laszip_read_point(in.handle));
    check(laszip_set_point(out, in.point));
    check(laszip_write_point(out));
  }
  check(laszip_close_writer(out));
  check(laszip_destroy(out));
}

static void summarize(const char *path, Numbers &answers) {
  Reader in(path);
  uint32_t hash = 0;
  for (laszip_U32 i = 0; i < in.header->number_of_point_records; i++) {
    check(laszip_read_point(in.handle));
    uint32_t words[9] = {};
    std::memcpy(words, in.point, 20);  // The fields of point format 0 come first.
    std::memcpy(words + 5, &in.point->gps_time, 8);
    std::memcpy(words + 7, in.point->rgb, 6);
    for (uint32_t word : words) hash = 31 * hash + word;
  }
  answers.push_back(in.header->number_of_point_records);
  answers.push_back(hash);
}

int main(int, char **args) {
  serve([&](Numbers &answers) {
    double took = seconds([&] { compress(args[1], args[2]); });
    answers.clear();
    summarize(args[2], answers);
    summarize(args[3], answers);
    return took;
  });
}
