package js

import (
	"reflect"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/unistring"
)

// maxDepth bounds the nesting of a script's expressions. goja compiles them by
// recursion, and an overflow of Go's stack cannot be caught.
const maxDepth = 50_000

var expressionType, statementType = reflect.TypeFor[ast.Expression](), reflect.TypeFor[ast.Statement]()

// walk calls visit on every statement and expression under a node, from the outside
// in. If visit returns a replacement for an expression, that is put in place and not entered. walk reports false
// if the tree is too deep.
//
// goja has no visitor of its own. Reflection finds every child of every kind of
// node, including kinds that a later goja may add.
func walk(node ast.Node, visit func(ast.Node) ast.Expression) bool {
	return walkValue(reflect.ValueOf(node), visit, 0)
}

func walkValue(v reflect.Value, visit func(ast.Node) ast.Expression, depth int) bool {
	switch v.Kind() {
	case reflect.Interface:
		if !v.IsNil() && (v.Type() == expressionType || v.Type() == statementType) {
			if replacement := visit(v.Interface().(ast.Node)); replacement != nil {
				v.Set(reflect.ValueOf(replacement))
				return true
			}
		}
		return depth < maxDepth && walkValue(v.Elem(), visit, depth+1)
	case reflect.Pointer:
		return walkValue(v.Elem(), visit, depth)
	case reflect.Slice:
		for i := range v.Len() {
			if !walkValue(v.Index(i), visit, depth) {
				return false
			}
		}
	case reflect.Struct:
		if v.Type().PkgPath() != expressionType.PkgPath() || v.Type() == reflect.TypeFor[ast.VariableDeclaration]() {
			return true // the latter repeats bindings that are elsewhere in the tree
		}
		for i := range v.NumField() {
			if !walkValue(v.Field(i), visit, depth) {
				return false
			}
		}
	}
	return true
}

// hookPrefix begins the global names through which rewritten code calls the host.
const hookPrefix = "__cgrun_"

func hook(name string, at file.Idx, args ...ast.Expression) *ast.CallExpression {
	return &ast.CallExpression{
		Callee:          &ast.Identifier{Name: unistring.String(hookPrefix + name), Idx: at},
		LeftParenthesis: at, ArgumentList: args, RightParenthesis: at,
	}
}
