package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/cgrun/cgrun/engine"
)

const notation = `g and f are the new gradient and value, g₀ and f₀ the old ones, d the old direction,
α its step length, s = αd and y = g − g₀. A formula is β in d⁺ = −g + βd unless it says otherwise.
`

var methodsCommand = command{
	name: "methods", operands: "[NAME]", summary: "list the built-in rules, or show one with its formula and source",
	examples: `
cgrun methods
cgrun methods SBSQ`,
	setup: func(flags *pflag.FlagSet, c *console) action {
		c.jsonFlag(flags)
		return func(_ context.Context, operands []string) error {
			methods := engine.Methods()
			if len(operands) > 1 {
				return errors.New("give one name, or none to list them all")
			}
			if len(operands) == 1 {
				m, err := engine.FindMethod(operands[0])
				if err != nil {
					return err
				}
				methods = []engine.Method{m}
			}
			switch {
			case c.json:
				c.printJSON(methods)
			case len(operands) == 1:
				printMethod(c, methods[0])
			default:
				var rows [][]string
				for _, m := range methods {
					rows = append(rows, []string{m.Name, m.Source})
				}
				c.printTable(rows)
				c.printf("\ncgrun methods NAME shows a formula.\n")
			}
			return nil
		}
	},
}

func printMethod(c *console, m engine.Method) {
	rows := [][]string{{"method", m.Name}, {"formula", m.Formula}}
	if len(m.Params) > 0 {
		rows = append(rows, []string{"parameters", parameters(m)})
	}
	rows = append(rows, []string{"source", m.Source})
	if m.Unconfirmed {
		rows = append(rows, []string{"caution", "this formula has not been checked against its source"})
	}
	c.printTable(rows)
	c.printf("\n%s", notation)
}

func parameters(m engine.Method) string {
	var all []string
	for _, name := range slices.Sorted(maps.Keys(m.Params)) {
		all = append(all, fmt.Sprintf("%s = %.6g", name, m.Params[name]))
	}
	return strings.Join(all, ", ")
}
