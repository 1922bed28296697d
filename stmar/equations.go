package stmar

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A linear form has a weight for each of a spec's Names, and last its constant.
type linear []float64

func (a linear) plus(factor float64, b linear) linear {
	total := slices.Clone(a)
	for i := range total {
		total[i] += factor * b[i]
	}
	return total
}

// constant returns the form's value, if no parameter is in it.
func (a linear) constant() (float64, bool) { return a[len(a)-1], dot(a[:len(a)-1], a) == 0 }

const maxEquationLength = 1000

// parse reads equations, each of two or more sides, in Go's syntax for arithmetic.
func (s Spec) parse(equations []string) ([]restriction, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	var all []restriction
	known := s.forms()
	for _, equation := range equations {
		sides := strings.Split(strings.ReplaceAll(equation, "==", "="), "=")
		if len(sides) < 2 || len(equation) > maxEquationLength || strings.ContainsAny(equation, "<>!") {
			return nil, fmt.Errorf(`%.60q is not an equation; write it as "phi_1_1 = phi_2_1"`, equation)
		}
		forms := make([]linear, len(sides))
		for i, side := range sides {
			tree, err := parser.ParseExpr(side)
			if err != nil {
				return nil, fmt.Errorf(`%.60q is not understood; write sums of terms such as 2*phi_1_1`, equation)
			}
			if forms[i], err = known.evaluate(tree); err != nil {
				return nil, fmt.Errorf("%.60q: %w", equation, err)
			}
			if i == 0 {
				continue
			}
			difference := forms[i-1].plus(-1, forms[i])
			n := len(difference) - 1
			if all = append(all, restriction{difference[:n], -difference[n]}); !(dot(difference, difference) < math.Inf(1)) || len(s.independent(all)) < len(all) {
				return nil, fmt.Errorf("%.60q repeats or contradicts the model, or the equations before it; remove it", equation)
			}
		}
	}
	if all == nil {
		return nil, errors.New("there are no equations")
	}
	return all, nil
}

// forms has what an equation may name. The empty name is the number 1.
type forms map[string]linear

func (s Spec) forms() forms {
	names := s.Names()
	known := forms{"": unit(len(names)+1, len(names))}
	last := known[""]
	for i, name := range names {
		if known[name] = unit(len(names)+1, i); strings.HasPrefix(name, "alpha") {
			last = last.plus(-1, known[name])
		}
	}
	known[entry{fieldAlpha, s.M - 1, 0}.name()] = last
	for _, p := range s.psis() {
		known[p.name] = make(linear, len(names)+1)
		for j, weight := range p.weights {
			if phi := known[entry{fieldPhi, p.regime, j + 1}.name()]; phi != nil {
				known[p.name] = known[p.name].plus(weight, phi)
			}
		}
	}
	return known
}

var errNotLinear = errors.New("it is not linear; use sums of parameters, each times a number")

func (known forms) evaluate(tree ast.Expr) (linear, error) {
	zero := make(linear, len(known[""]))
	switch node := tree.(type) {
	case *ast.Ident:
		if known[node.Name] == nil {
			return nil, fmt.Errorf("the model estimates no %s; use %s", node.Name, strings.Join(slices.Sorted(maps.Keys(known))[1:], ", "))
		}
		return known[node.Name], nil
	case *ast.BasicLit:
		if x, err := strconv.ParseFloat(node.Value, 64); err == nil {
			return zero.plus(x, known[""]), nil
		}
	case *ast.ParenExpr:
		return known.evaluate(node.X)
	case *ast.UnaryExpr:
		return known.evaluate(&ast.BinaryExpr{X: &ast.BasicLit{Value: "0"}, Op: node.Op, Y: node.X})
	case *ast.BinaryExpr:
		a, left := known.evaluate(node.X)
		b, right := known.evaluate(node.Y)
		if err := cmp.Or(left, right); err != nil {
			return nil, err
		}
		x, xIsNumber := a.constant()
		switch y, yIsNumber := b.constant(); {
		case node.Op == token.ADD:
			return a.plus(1, b), nil
		case node.Op == token.SUB:
			return a.plus(-1, b), nil
		case node.Op == token.MUL && xIsNumber:
			return zero.plus(x, b), nil
		case node.Op == token.MUL && yIsNumber:
			return zero.plus(y, a), nil
		case node.Op == token.QUO && yIsNumber && y != 0:
			return zero.plus(1/y, a), nil
		}
	}
	return nil, errNotLinear
}
