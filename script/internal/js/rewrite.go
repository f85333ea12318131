package js

import (
	"strconv"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/token"
)

// A tracedProgram is a script whose operators call the tracer. A whole tree of
// operators is one call, hook(number, operands…), which runs trees[number].
type tracedProgram struct {
	program *goja.Program
	trees   [][]*operator // in postfix order; nil takes the next operand
}

type rewriter struct {
	trees     [][]*operator
	forbidden *ast.Identifier // the first use of eval or Function
}

func (s *Script) compileTraced() (*tracedProgram, error) {
	tree, err := s.parse()
	if err != nil {
		return nil, err
	}
	w := &rewriter{}
	walk(tree, w.visit)
	if id := w.forbidden; id != nil {
		return nil, s.placeOf(tree, id.Idx).Errorf("%w", untraceable("code that "+id.Name.String()+" makes"))
	}
	program, err := s.compile(tree)
	return &tracedProgram{program, w.trees}, err
}

// rewrite returns an expression with every operator in it hooked.
func (w *rewriter) rewrite(e ast.Expression) ast.Expression {
	holder := &ast.ExpressionStatement{Expression: e}
	walk(holder, w.visit)
	return holder.Expression
}

func (w *rewriter) visit(e ast.Node) ast.Expression {
	switch e := e.(type) {
	case *ast.SwitchStatement:
		hookSwitch(e)
	case *ast.Identifier:
		if (e.Name == "eval" || e.Name == "Function") && w.forbidden == nil {
			w.forbidden = e
		}
	case *ast.CallExpression:
		if method, ok := e.Callee.(*ast.DotExpression); ok && isNamed(method.Left, "console") {
			// The plain run does the logging, but the arguments may have effects.
			args := &ast.ArrayLiteral{LeftBracket: e.LeftParenthesis, RightBracket: e.RightParenthesis, Value: e.ArgumentList}
			return &ast.SequenceExpression{Sequence: []ast.Expression{
				hook("hush", e.Idx0(), literal(e.Idx0(), 1)), w.rewrite(args), hook("hush", e.Idx0(), literal(e.Idx0(), -1)),
			}}
		}
	case *ast.AssignExpression:
		if op := binaryOperators[e.Operator]; op != nil {
			target, old := w.reference(e.Left)
			return assign(target, w.apply(op, old, e.Right))
		}
	case *ast.UnaryExpression:
		if e.Operator == token.INCREMENT || e.Operator == token.DECREMENT {
			target, old := w.reference(e.Operand)
			changed := assign(target, w.apply(unaryOperators[e.Operator], old))
			if e.Postfix {
				return &ast.SequenceExpression{Sequence: []ast.Expression{changed, hook("old", e.Idx0())}}
			}
			return changed
		}
		if e.Operator == token.TYPEOF {
			return w.typeOf(e)
		}
	}
	if op, operands := operatorOf(e); op != nil {
		return w.apply(op, w.operand(operands[0]), operands[1:]...)
	}
	return nil
}

func isNamed(e ast.Expression, name string) bool {
	id, ok := e.(*ast.Identifier)
	return ok && id.Name.String() == name
}

func literal(at file.Idx, value int) ast.Expression {
	return &ast.NumberLiteral{Idx: at, Literal: strconv.Itoa(value), Value: int64(value)}
}

func assign(target, value ast.Expression) ast.Expression {
	return &ast.AssignExpression{Operator: token.ASSIGN, Left: target, Right: value}
}

func operatorOf(e ast.Node) (*operator, []ast.Expression) {
	switch e := e.(type) {
	case *ast.BinaryExpression:
		return binaryOperators[e.Operator], []ast.Expression{e.Left, e.Right}
	case *ast.UnaryExpression:
		if e.Operator != token.INCREMENT && e.Operator != token.DECREMENT {
			return unaryOperators[e.Operator], []ast.Expression{e.Operand}
		}
	}
	return nil, nil
}

// A flat is a tree of operators, flattened.
type flat struct {
	code     []*operator
	operands []ast.Expression
}

func single(rewritten ast.Expression) flat {
	return flat{[]*operator{nil}, []ast.Expression{rewritten}}
}

func (w *rewriter) operand(e ast.Expression) flat {
	op, operands := operatorOf(e)
	if op == nil {
		return single(w.rewrite(e))
	}
	return w.join(op, w.operand(operands[0]), operands[1:])
}

func (w *rewriter) join(op *operator, first flat, others []ast.Expression) flat {
	for _, other := range others {
		next := w.operand(other)
		first = flat{append(first.code, next.code...), append(first.operands, next.operands...)}
	}
	return flat{append(first.code, op), first.operands}
}

// apply returns the call that applies an operator.
func (w *rewriter) apply(op *operator, first flat, others ...ast.Expression) ast.Expression {
	tree := w.join(op, first, others)
	w.trees = append(w.trees, tree.code)
	at := tree.operands[0].Idx0()
	return hook("tree", at, append([]ast.Expression{literal(at, len(w.trees)-1)}, tree.operands...)...)
}

// reference splits the target of a compound assignment into the place to store and
// its old value, so that the parts of a[i++] are still computed once.
func (w *rewriter) reference(e ast.Expression) (target ast.Expression, old flat) {
	at := e.Idx0()
	share := func(part ast.Expression, depth int) (first, again ast.Expression) {
		return hook("hold", at, w.rewrite(part)), hook("take", at, literal(at, depth))
	}
	if isPlain(e) {
		return e, single(e)
	}
	switch e := e.(type) {
	case *ast.DotExpression:
		again := *e
		e.Left, again.Left = share(e.Left, 0)
		return e, single(&again)
	case *ast.PrivateDotExpression:
		again := *e
		e.Left, again.Left = share(e.Left, 0)
		return e, single(&again)
	case *ast.BracketExpression:
		again := *e
		e.Left, again.Left = share(e.Left, 1)
		e.Member, again.Member = share(e.Member, 0)
		return e, single(&again)
	}
	return e, single(e)
}

// isPlain reports whether computing a reference twice is the same as once.
func isPlain(e ast.Expression) bool {
	simple := func(e ast.Expression) bool {
		switch e.(type) {
		case *ast.Identifier, *ast.ThisExpression, *ast.SuperExpression, *ast.NumberLiteral, *ast.StringLiteral:
			return true
		}
		return false
	}
	switch e := e.(type) {
	case *ast.DotExpression:
		return simple(e.Left)
	case *ast.BracketExpression:
		return simple(e.Left) && simple(e.Member)
	}
	return simple(e)
}

// typeOf makes typeof see the number behind a traced one. A name that is not
// declared must still give "undefined", so only its lookup is caught.
func (w *rewriter) typeOf(e *ast.UnaryExpression) ast.Expression {
	if _, isName := e.Operand.(*ast.Identifier); !isName {
		e.Operand = hook("plain", e.Idx, w.rewrite(e.Operand))
		return e
	}
	e.Operand = hook("peek", e.Idx, &ast.ArrowFunctionLiteral{
		Start: e.Idx, End: e.Idx1(), ParameterList: &ast.ParameterList{}, Body: &ast.ExpressionBody{Expression: e.Operand},
	})
	return e
}

// hookSwitch makes a switch compare plain numbers.
func hookSwitch(s *ast.SwitchStatement) {
	s.Discriminant = hook("plain", s.Switch, s.Discriminant)
	for _, c := range s.Body {
		if c.Test != nil {
			c.Test = hook("plain", c.Case, c.Test)
		}
	}
}
