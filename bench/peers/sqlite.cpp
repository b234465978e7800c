// Usage: load|open|size FILE POINTS BOX. Times a durable load of 3-D points into an
// R*Tree, or opening it and asking for a box, and answers with the ids in the box.
// For size it answers with the bytes in use.
#include <algorithm>
#include <sqlite3.h>

struct Database {
  sqlite3 *handle = nullptr;
  Database(const char *path, int flags) { check(sqlite3_open_v2(path, &handle, flags | SQLITE_OPEN_NOMUTEX, nullptr)); }
  ~Database() { sqlite3_close(handle); }

  int check(int status) {
    if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE) {
      std::fprintf(stderr, "sqlite: %s\n", sqlite3_errmsg(handle));
      std::exit(1);
    }
    return status;
  }
  void execute(const char *sql) { check(sqlite3_exec(handle, sql, nullptr, nullptr, nullptr)); }
  sqlite3_stmt *prepare(const char *sql) {
    sqlite3_stmt *statement;
    check(sqlite3_prepare_v2(handle, sql, -1, &statement, nullptr));
    return statement;
  }
  Numbers select(const char *sql, const Numbers &parameters) {
    sqlite3_stmt *statement = prepare(sql);
    for (size_t i = 0; i < parameters.size(); i++) sqlite3_bind_double(statement, i + 1, parameters[i]);
    Numbers column;
    while (check(sqlite3_step(statement)) == SQLITE_ROW) column.push_back(sqlite3_column_double(statement, 0));
    sqlite3_finalize(statement);
    return column;
  }
};

void load(const char *path, const Numbers &points) {
  Database db(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  db.execute("PRAGMA cache_size = -262144; BEGIN; CREATE VIRTUAL TABLE points USING rtree(id, x0, x1, y0, y1, z0, z1)");
  sqlite3_stmt *insert = db.prepare("INSERT INTO points VALUES (?1, ?2, ?2, ?3, ?3, ?4, ?4)");
  for (size_t i = 0; i < points.size() / 3; i++) {
    sqlite3_bind_int64(insert, 1, i);
    for (int j = 0; j < 3; j++) sqlite3_bind_double(insert, j + 2, points[3 * i + j]);
    db.check(sqlite3_step(insert));
    sqlite3_reset(insert);
  }
  sqlite3_finalize(insert);
  db.execute("COMMIT");
}

int main(int, char **args) {
  const std::string mode = args[1];
  const char *path = args[2];
  const Numbers points = read_numbers(args[3]), box = read_numbers(args[4]);
  if (mode != "load") load(path, points);
  serve([&](Numbers &answers) {
    double loading = 0;
    if (mode == "load") {
      std::remove(path);
      loading = seconds([&] { load(path, points); });
    }
    auto start = std::chrono::steady_clock::now();
    Database db(path, SQLITE_OPEN_READONLY);
    answers = mode == "size"
                  ? db.select("SELECT (page_count - freelist_count) * page_size "
                              "FROM pragma_page_count, pragma_freelist_count, pragma_page_size", {})
                  : db.select("SELECT id FROM points WHERE x1 >= ? AND y1 >= ? AND z1 >= ? "
                              "AND x0 <= ? AND y0 <= ? AND z0 <= ?", box);
    std::chrono::duration<double> asking = std::chrono::steady_clock::now() - start;
    std::sort(answers.begin(), answers.end());
    return mode == "load" ? loading : asking.count();
  });
}
