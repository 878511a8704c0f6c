// Shows the server's HTML, patching it in place so that focus, open folds and half-made clicks survive.

// Panel holds back a field's new value for a moment, and a click straight after typing must not overtake it.
const FIELD_DELAY = 250
let fieldLeft = -Infinity
document.addEventListener("focusout", (event) => {
  if (event.composedPath()[0].matches?.("input[type=text], textarea")) fieldLeft = performance.now()
})

let mathjax = null

// Bokeh ships MathJax with SVG output, which needs no fonts. It is loaded at the first equation.
function loadMathJax() {
  mathjax ??= new Promise((resolve, reject) => {
    const script = document.createElement("script")
    script.src = "static/js/bokeh-mathjax.min.js"
    script.onload = () => resolve(Bokeh.require("models/text/mathjax"))
    script.onerror = reject
    document.head.append(script)
  })
  return mathjax
}

async function typeset(root) {
  for (const node of root.querySelectorAll("[data-tex]")) {
    const {tex2svg} = await loadMathJax()
    if (node.typeset !== node.dataset.tex) {
      node.typeset = node.dataset.tex
      node.replaceChildren(tex2svg(node.typeset, {display: node.tagName === "DIV"}).firstChild)
    }
  }
}

function patchAttributes(old, fresh) {
  for (const {name} of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name)
  }
  for (const {name, value} of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  }
  if (old.type === "checkbox") old.checked = fresh.checked
}

function patch(parent, source) {
  const wanted = [...source.childNodes]
  wanted.forEach((fresh, place) => {
    const old = parent.childNodes[place]
    if (!old) {
      parent.append(fresh)
    } else if (old.nodeName !== fresh.nodeName) {
      old.replaceWith(fresh)
    } else if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue
    } else {
      patchAttributes(old, fresh)
      if (!fresh.hasAttribute("data-tex")) {
        old.typeset = undefined
        patch(old, fresh)
      }
    }
  })
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove()
}

export function render({model, el}) {
  const root = document.createElement("div")
  root.className = "html"
  const show = () => {
    const template = document.createElement("template")
    template.innerHTML = model.content
    patch(root, template.content)
    const {host} = el.getRootNode()
    host.toggleAttribute("data-empty", !model.content)
    host.toggleAttribute("data-floating", root.querySelector(":scope > :is(.floating, dialog)") !== null)
    root.querySelector("dialog:not([open])")?.showModal()
    typeset(root)
  }
  root.addEventListener("click", (event) => {
    const source = event.target.closest("[data-action]")
    if (!source) return
    const message = {action: source.dataset.action, value: source.dataset.value ?? ""}
    setTimeout(() => model.send_msg(message), Math.max(fieldLeft + FIELD_DELAY - performance.now(), 0))
  })
  root.addEventListener("submit", (event) => {
    event.preventDefault()
    model.send_msg({action: event.target.dataset.submit, value: new FormData(event.target).get("value")})
  })
  root.addEventListener("cancel", () => model.send_msg({action: "dismiss", value: ""}), true)
  model.on("content", show)
  show()
  return root
}
