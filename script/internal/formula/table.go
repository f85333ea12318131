package formula

import (
	"slices"

	"github.com/cgrun/cgrun/autodiff"
	"github.com/cgrun/cgrun/script/internal/host"
)

// table reads a file as a list of records. A column is converted when it is first
// used, so the others need not be numeric.
func (c *compiler) table(f call) value {
	path, skip := c.tableArguments(c.compileAll(f.args))
	t := c.file.tables[path]
	if t == nil {
		var err error
		t, err = c.file.env.Table(path, c.file.source.Text)
		c.check(err)
		c.file.tables[path] = t
	}
	t, err := t.SkipMissing(skip)
	c.check(err)
	columns := map[int]*autodiff.Node{}
	return &list{length: c.g.Const(float64(t.Len())), at: func(row *autodiff.Node) value {
		nth := func(column int) value {
			if columns[column] == nil {
				values, err := t.Numbers(column)
				c.check(err)
				columns[column] = c.g.Data(values)
			}
			return scalar{c.g.Load(columns[column], row)}
		}
		return &record{names: t.Header, nth: nth, field: func(name string) value {
			column, err := t.Find(name)
			c.check(err)
			return nth(column)
		}}
	}}
}

func (c *compiler) tableArguments(args []value) (path string, skip []string) {
	asText := func(v value) string {
		w, ok := v.(word)
		if !ok {
			c.check(host.ErrTableUsage)
		}
		return string(w)
	}
	if len(args) == 0 || len(args) > 2 {
		c.check(host.ErrTableUsage)
	}
	if len(args) == 2 {
		options, ok := args[1].(*record)
		if !ok || !slices.Equal(options.names, []string{"skipMissing"}) {
			c.check(host.ErrTableUsage)
		}
		names := []value{options.nth(0)}
		if l, ok := names[0].(*list); ok && l.items != nil {
			names = l.items
		}
		for _, name := range names {
			skip = append(skip, asText(name))
		}
	}
	return asText(args[0]), skip
}
