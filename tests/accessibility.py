"""What axe finds seriously wrong with a page."""

from axe_playwright_python.sync_playwright import Axe

# A chapter has thousands of coloured words of code, in a dozen looks, and axe takes a millisecond for each.
# So once a word has passed, the words of its block that look the same, on the same backgrounds, are let by.
SERIOUS_VIOLATIONS = """async () => {
    const paint = ["color", "-webkit-text-fill-color", "-webkit-text-stroke", "text-shadow", "font-size",
        "font-weight", "background-color", "background-image", "opacity", "mix-blend-mode"];
    const looks = new Map(), passed = new Set();
    const look = element => {
        if (!looks.has(element)) {
            const style = getComputedStyle(element), parent = element.parentElement;
            const inFlow = style.position === "static" && parent?.closest("pre, table, p, dt");
            const own = () => paint.map(name => style.getPropertyValue(name));
            looks.set(element, inFlow ? `${look(parent)} > ${own()}` : `block ${looks.size}`);
        }
        return looks.get(element);
    };
    const rule = axe.utils.getRule("color-contrast"), applies = rule.matches;
    rule.matches = (element, virtual) => {
        const hasText = [...element.childNodes].some(child => child.nodeType === Node.TEXT_NODE);
        if (!hasText) return element.matches("input, select, textarea") && applies(element, virtual);
        if (passed.has(look(element)) || !applies(element, virtual)) return false;
        const { result, data } = axe._audit.checks["color-contrast"].runSync(virtual, {});
        if (result && data.contrastRatio) passed.add(look(element));
        return !result;
    };
    const mild = ({ impact }) => ["minor", "moderate"].includes(impact);
    const rules = Object.fromEntries(axe._audit.rules.filter(mild).map(({ id }) => [id, { enabled: false }]));
    const { violations } = await axe.run({ rules, resultTypes: ["violations"], reporter: "no-passes" });
    rule.matches = applies;
    return violations.map(({ id, nodes }) => [id, nodes.map(node => node.html.slice(0, 150))]);
}"""


def serious_violations(page):
    """The elements that break each rule. Colours are measured at once, so no fade may be under way."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    return dict(page.evaluate(SERIOUS_VIOLATIONS))
