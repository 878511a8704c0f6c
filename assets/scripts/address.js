// The browser's side of the shell. It keeps the address bar in step with the server, and follows links to
// "?page=…" without a reload.

// Material's select opens only on a click, so the keyboard is made to click it.
document.addEventListener("keydown", (event) => {
  const [target] = event.composedPath()
  if (target.matches?.(".MuiSelect-select") && ["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) {
    event.preventDefault()
    target.click()
  }
}, true)

export function render({model, view}) {
  const shown = () => {
    if (location.search === model.address) return
    const before = new URLSearchParams(location.search)
    const after = new URLSearchParams(model.address)
    const isNewPage = before.has("page") && before.get("page") !== after.get("page")
    history[isNewPage ? "pushState" : "replaceState"](null, "", model.address)
    if (isNewPage) scrollToTop()
  }
  const scrollToTop = () => view.root.shadow_el.querySelector(".main-scroll")?.scrollTo(0, 0)
  document.addEventListener("click", (event) => {
    const link = event.composedPath().find((node) => node.matches?.('a[href^="?"]'))
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault()
      model.send_msg(link.getAttribute("href"))
      scrollToTop()
    }
  })
  window.addEventListener("popstate", () => model.send_msg(location.search))
  model.on("address", shown)
  model.on("title", () => (document.title = model.title))
  shown()
  document.title = model.title
}
