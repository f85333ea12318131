// Package js hosts objectives, rules and batch scripts written in JavaScript, on
// goja.
//
// A script has console.log and table(path), and may import files by relative
// path. It has no other access to files, processes or the network.
package js

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/parser"
	"github.com/dop251/goja/token"

	"github.com/cgrun/cgrun/internal/text"
	"github.com/cgrun/cgrun/script/internal/host"
)

// A Script is compiled JavaScript. Any number of runtimes can run it at once.
type Script struct {
	source    text.Source
	env       *host.Env
	code      string  // what goja reads
	bundle    *bundle // nil if that is the source itself
	program   *goja.Program
	functions []string // those declared at the top level
	ownN      bool     // its n is not the number of unknowns

	traced func() (*tracedProgram, error)
	tables tables
	logMu  sync.Mutex
}

var usesModules = regexp.MustCompile(`(?m)(^|[;}])\s*(import|export)\b|\brequire\s*\(`)

// Compile compiles a script. Plain ones go to goja as they are, and modules and
// TypeScript through esbuild.
func Compile(source text.Source, env *host.Env) (*Script, error) {
	if strings.TrimSpace(source.Text) == "" {
		return nil, fmt.Errorf("%s is empty: it holds no script", source.Name)
	}
	s := &Script{source: source, env: env, code: source.Text}
	tree, err := s.parse()
	if loaderFor(source.Name) == typeScript || usesModules.MatchString(source.Text) && (err != nil || strings.Contains(source.Text, "require")) {
		if s.bundle, err = makeBundle(source, env); err != nil {
			return nil, err
		}
		s.code, s.functions = s.bundle.code, s.bundle.functions
		tree, err = s.parse()
	} else if err == nil {
		s.functions = topLevelFunctions(tree)
	}
	if err != nil {
		return nil, err
	}
	if err := s.inspect(tree); err != nil {
		return nil, err
	}
	s.traced = sync.OnceValues(s.compileTraced)
	s.program, err = s.compile(tree)
	return s, err
}

// codeName is what goja calls the user's code in a stack.
const codeName = "script"

func (s *Script) parse() (*ast.Program, error) {
	tree, err := parser.ParseFile(nil, codeName, s.code, 0, parser.WithDisableSourceMaps)
	if list, ok := errors.AsType[parser.ErrorList](err); ok && len(list) > 0 {
		return nil, s.place(list[0].File.Position(list[0].Offset)).Errorf("%s", list[0].Message[:min(len(list[0].Message), 200)])
	}
	return tree, err
}

func (s *Script) compile(tree *ast.Program) (*goja.Program, error) {
	s.hookDeclarations(tree)
	program, err := goja.CompileAST(tree, false)
	if fault, ok := errors.AsType[*goja.CompilerSyntaxError](err); ok && fault.File != nil {
		return nil, s.place(fault.File.Position(fault.Offset)).Errorf("%s", fault.Message)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.source.Name, err)
	}
	return program, nil
}

// place returns where in the user's files a position in the code comes from.
func (s *Script) place(at file.Position) text.Place {
	if s.bundle != nil {
		return s.bundle.place(at)
	}
	line := 0
	for each := range strings.Lines(s.code) {
		if line++; line == at.Line { // goja counts columns in bytes
			at.Column = 1 + utf8.RuneCountInString(each[:min(max(at.Column-1, 0), len(each))])
			break
		}
	}
	return text.Place{Source: s.source, Line: at.Line, Column: at.Column}
}

func (s *Script) placeOf(tree *ast.Program, at file.Idx) text.Place {
	return s.place(tree.File.Position(int(at) - tree.File.Base()))
}

// inspect refuses a tree that is too deep to compile, and warns of ^ as a power.
func (s *Script) inspect(tree *ast.Program) error {
	var suspect file.Idx
	deep := !walk(tree, func(e ast.Node) ast.Expression {
		if b, ok := e.(*ast.BinaryExpression); ok && b.Operator == token.EXCLUSIVE_OR && suspect == 0 && looksLikePower(b) {
			suspect = b.Left.Idx1()
		}
		return nil
	})
	if deep {
		return fmt.Errorf("%s is past the limit of %d operations in one chain; use a loop", s.source.Name, maxDepth)
	}
	if suspect != 0 {
		s.env.Warn(fmt.Sprintf("%v: in JavaScript ^ is exclusive or, not a power; write ** for a power", s.placeOf(tree, suspect)))
	}
	return nil
}

// looksLikePower tells a ^ 2 from the bit twiddling of a hash or a generator.
func looksLikePower(b *ast.BinaryExpression) bool {
	twiddles := func(e ast.Expression) bool {
		if n, ok := e.(*ast.NumberLiteral); ok {
			return strings.HasPrefix(strings.ToLower(n.Literal), "0x") || len(n.Literal) > 4 && !strings.Contains(n.Literal, ".")
		}
		inner, ok := e.(*ast.BinaryExpression)
		return ok && slices.Contains([]token.Token{
			token.AND, token.OR, token.SHIFT_LEFT, token.SHIFT_RIGHT, token.UNSIGNED_SHIFT_RIGHT,
		}, inner.Operator)
	}
	return !twiddles(b.Left) && !twiddles(b.Right)
}

func bindings(statement ast.Statement) []*ast.Binding {
	switch s := statement.(type) {
	case *ast.VariableStatement:
		return s.List
	case *ast.LexicalDeclaration:
		return s.List
	}
	return nil
}

func topLevelFunctions(tree *ast.Program) (names []string) {
	for _, statement := range tree.Body {
		if f, ok := statement.(*ast.FunctionDeclaration); ok {
			names = append(names, f.Function.Name.Name.String())
		}
		for _, b := range bindings(statement) {
			switch b.Initializer.(type) {
			case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral:
				if id, ok := b.Target.(*ast.Identifier); ok {
					names = append(names, id.Name.String())
				}
			}
		}
	}
	return names
}

// hookDeclarations passes the values of n and params through the host as they are
// declared, so that the rest of the script sees any replacement.
func (s *Script) hookDeclarations(tree *ast.Program) {
	pass := func(id *ast.Identifier, value *ast.Expression) {
		if *value != nil && (id.Name == "n" || id.Name == "params") && s.placeOf(tree, id.Idx).Name == s.source.Name {
			*value = hook(id.Name.String(), id.Idx, *value)
		}
	}
	for _, statement := range tree.Body {
		for _, b := range bindings(statement) {
			if id, ok := b.Target.(*ast.Identifier); ok {
				pass(id, &b.Initializer)
			}
		}
		if e, ok := statement.(*ast.ExpressionStatement); ok {
			if a, ok := e.Expression.(*ast.AssignExpression); ok {
				if field, ok := a.Left.(*ast.DotExpression); ok && isNamed(field.Left, "exports") {
					pass(&field.Identifier, &a.Right)
				}
			}
		}
	}
}
