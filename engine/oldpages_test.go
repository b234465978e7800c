package engine

import "testing"

// A build rewrites the rows of an old file as groups. It must lose nothing, and free every old block.
func TestABuildRewritesOldRecords(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	for folder, kept := range map[string][]keptCollection{"format1": format1, "format2": format2} {
		path := fixtureCopy(t, folder)
		db := got(Open(path, nil))
		c := got(db.Collection(kept[0].name))
		if !hasOldPages(c) {
			t.Errorf("%s has no old pages", folder)
		}
		ok(t, c.Build(ctx, BuildOptions{}))
		ok(t, db.Close())

		db = got(Open(path, &Options{ReadOnly: true}))
		c = got(db.Collection(kept[0].name))
		if hasOldPages(c) {
			t.Errorf("%s still has old pages", folder)
		}
		kept[0].model(t, db).compare(c)
		ok(t, db.Check(ctx))
		ok(t, db.Close())
	}
}

func hasOldPages(c *Collection) bool {
	return got(ask(c, forRecords, func(in scope) (bool, error) { return in.Records.HasOldPages(), nil }))
}
