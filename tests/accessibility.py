"""What axe finds seriously wrong with a page."""

from axe_playwright_python.sync_playwright import Axe

# Half of a chapter's elements are MathJax's glyphs, which hold no text and which no screen reader meets.
# The page stays as it is, but axe's two ways of walking through it no longer lead into them.
PASS_OVER_GLYPHS = """() => {
    const drawings = new Set([...document.querySelectorAll("mjx-math[aria-hidden=true]")].filter(
        drawing => !drawing.textContent && !drawing.querySelector("a, [tabindex]")));
    drawings.forEach(drawing => Object.defineProperty(drawing, "childNodes", { value: [] }));
    const outside = node => NodeFilter[drawings.has(node.parentNode) ? "FILTER_REJECT" : "FILTER_ACCEPT"];
    const walker = document.createTreeWalker.bind(document);
    document.createTreeWalker = (root, kinds, filter) => walker(root, kinds, filter ?? outside);
}"""
# A chapter has thousands of pieces of text, in a few dozen looks, and axe takes a millisecond for each.
# So once a piece has passed, the others that look the same, on the same backgrounds, are let by.
SERIOUS_VIOLATIONS = """async () => {
    const paint = ["color", "-webkit-text-fill-color", "-webkit-text-stroke", "text-shadow", "font-size",
        "font-weight", "background-color", "background-image", "opacity", "mix-blend-mode", "z-index"];
    const numbers = new Map(), looks = new Map(), backgrounds = [], passed = new Set();
    const note = (element, inherited) => {
        const style = getComputedStyle(element);
        const look = `${inherited} ${paint.map(name => style.getPropertyValue(name))}`;
        if (!numbers.has(look)) numbers.set(look, numbers.size);
        looks.set(element, numbers.get(look));
        if (style.backgroundColor !== "rgba(0, 0, 0, 0)" || style.backgroundImage !== "none")
            backgrounds.push({ ...element.getBoundingClientRect().toJSON(), look: numbers.get(look) });
        for (const child of element.childNodes) if (child instanceof Element) note(child, numbers.get(look));
    };
    note(document.documentElement, "");
    const appearance = element => {
        const { top, bottom, left, right } = element.getBoundingClientRect();
        const behind = backgrounds.filter(
            box => box.top < bottom && box.bottom > top && box.left < right && box.right > left);
        return `${looks.get(element)} on ${behind.map(box => box.look)}`;
    };
    const rule = axe.utils.getRule("color-contrast"), applies = rule.matches;
    rule.matches = (element, virtual) => {
        const unusual = !looks.has(element) || element.matches("input, select, textarea");
        if (unusual) return applies(element, virtual);
        if (![...element.childNodes].some(child => child instanceof Text)) return false;
        const seenAs = appearance(element);
        if (passed.has(seenAs) || !applies(element, virtual)) return false;
        const { result, data } = axe._audit.checks["color-contrast"].runSync(virtual, {});
        if (result && data.contrastRatio) passed.add(seenAs);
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
        page.evaluate(PASS_OVER_GLYPHS)
        page.evaluate(Axe().axe_script)
    return dict(page.evaluate(SERIOUS_VIOLATIONS))
