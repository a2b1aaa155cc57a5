// Recognises what one of ioBroker's formulas does to the raw number x. The formula is only ever read, never run.
import { invalid, quote } from "../../../base/errors";

const LONGEST_FORMULA = 200;
const TOKEN = /sf\[ ?['"]?\d+['"]? ?\]|Math\.pow|\*\*|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|\w+|\S/g;

/** (scale × x + offset) × 10^exponent × factor, of which the last two are the addresses of other rows. */
export interface Formula {
  scale: number;
  offset: number;
  exponent?: string;
  factor?: string;
  /** Added to the whole. Only a power of ten may have it, as in `sf['9'] - 3`. */
  shift?: number;
}

/** `x < 0 ? 0 : …` or `x > 0 ? … : 0`, with any comparison. */
const ZERO_FOR_ONE_SIGN = /^\(? ?x ?[<>]=? ?0 ?\)? ?\? ?(?:0 ?:(.+)|(.+): ?0)$/;

const constant = (offset: number): Formula => ({ scale: 0, offset });
const isLinear = ({ exponent, factor }: Formula): boolean => (exponent ?? factor) === undefined;
const isConstant = (term: Formula): boolean => term.scale === 0 && isLinear(term);

/** `dropsOneSign` tells that the formula also turns the values of one sign into 0, which our table cannot do. */
export function readFormula(text: string): Formula & { dropsOneSign: boolean } {
  const refuse = (): never => {
    throw invalid(`Its formula ${quote(text)} is more than a factor, an offset or a scale in another row.`);
  };
  if (text.length > LONGEST_FORMULA) refuse();
  const expression = text.replace(/^return |;$/g, "");
  const branch = ZERO_FOR_ONE_SIGN.exec(expression)?.slice(1).join("");
  const tokens: string[] = (branch ?? expression).match(TOKEN) ?? [];
  const takes = (token: string): boolean => tokens[0] === token && tokens.shift() === token;
  const before = (token: string, term: Formula): Formula => (takes(token) ? term : refuse());

  const times = (a: Formula, b: Formula): Formula => {
    if ((a.scale && b.scale) || (a.exponent && b.exponent) || (a.factor && b.factor) || a.shift || b.shift) refuse();
    const [exponent, factor] = [a.exponent ?? b.exponent, a.factor ?? b.factor];
    return { scale: a.scale * b.offset + b.scale * a.offset, offset: a.offset * b.offset, exponent, factor };
  };
  const raised = (base: Formula, to: Formula): Formula => {
    if (isConstant(base) && isConstant(to)) return constant(base.offset ** to.offset);
    const isRow = to.factor && !to.exponent && to.scale === 0 && to.offset === 1;
    return isConstant(base) && base.offset === 10 && isRow
      ? { ...constant(Number(`1e${to.shift ?? 0}`)), exponent: to.factor }
      : refuse();
  };
  const operand = (): Formula => {
    const token = tokens.shift() ?? "";
    if (token === "x") return { scale: 1, offset: 0 };
    if (token === "(") return before(")", sum());
    if (token === "Math.pow" && takes("(")) return raised(before(",", sum()), before(")", sum()));
    if (token.startsWith("sf[")) return { ...constant(1), factor: token.replace(/\D/g, "") };
    // JavaScript takes a number with a leading zero for octal.
    return /^(?!0\d)\.?\d/.test(token) ? constant(Number(token)) : refuse();
  };
  const power = (): Formula => {
    if (takes("-")) return times(constant(-1), power());
    const base = operand();
    return takes("**") ? raised(base, power()) : base;
  };
  const product = (): Formula => {
    let result = power();
    while (tokens[0] === "*" || tokens[0] === "/") {
      const [divides, next] = [tokens.shift() === "/", power()];
      if (divides && !isConstant(next)) refuse();
      result = times(result, divides ? constant(1 / next.offset) : next);
    }
    return result;
  };
  const sum = (): Formula => {
    let result = product();
    while (tokens[0] === "+" || tokens[0] === "-") {
      const [sign, next] = [tokens.shift() === "-" ? -1 : 1, product()];
      const [first, second] = [result, times(constant(sign), next)];
      const [term, added] = isConstant(first) ? [second, first] : [first, second];
      if (isLinear(term) && isLinear(added))
        result = { scale: term.scale + added.scale, offset: term.offset + added.offset };
      else result = isConstant(added) ? { ...term, shift: (term.shift ?? 0) + added.offset } : refuse();
    }
    return result;
  };

  const formula = sum();
  const sound = formula.scale !== 0 && !formula.shift && Number.isFinite(formula.scale + formula.offset);
  if (tokens.length > 0 || !sound || (!isLinear(formula) && formula.offset !== 0)) refuse();
  return { ...formula, dropsOneSign: branch !== undefined };
}
