// Usage: load|open|size FILE POINTS BOX. Times a durable load of 3-D points into an
// R*Tree, or opening it and asking for a box, and answers with the ids in the box.
// For size it answers with the bytes in use.
// Or: locate FILE BOXES POINTS. Times which 2-D boxes hold each point, with one prepared
// statement in one transaction, and answers with the sum of their numbers from 1.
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

void locate(const char *path, const Numbers &boxes, const Numbers &points) {
  Database db(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  db.execute("BEGIN; CREATE VIRTUAL TABLE boxes USING rtree(id, x0, x1, y0, y1)");
  sqlite3_stmt *insert = db.prepare("INSERT INTO boxes VALUES (?5, ?1, ?3, ?2, ?4)");
  for (size_t i = 0; i < boxes.size() / 4; i++) {
    for (int j = 0; j < 4; j++) sqlite3_bind_double(insert, j + 1, boxes[4 * i + j]);
    sqlite3_bind_int64(insert, 5, i + 1);
    db.check(sqlite3_step(insert));
    sqlite3_reset(insert);
  }
  db.execute("COMMIT; BEGIN");
  sqlite3_stmt *find = db.prepare("SELECT id FROM boxes WHERE x0 <= ?1 AND x1 >= ?1 AND y0 <= ?2 AND y1 >= ?2");
  serve([&](Numbers &answers) {
    answers.assign(points.size() / 2, 0);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        for (int j = 0; j < 2; j++) sqlite3_bind_double(find, j + 1, points[2 * i + j]);
        while (db.check(sqlite3_step(find)) == SQLITE_ROW) answers[i] += sqlite3_column_int64(find, 0);
        sqlite3_reset(find);
      }
    });
  });
}

int main(int, char **args) {
  const std::string mode = args[1];
  const char *path = args[2];
  const Numbers points = read_numbers(args[3]), box = read_numbers(args[4]);
  if (mode == "locate") return locate(path, points, box), 0;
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
