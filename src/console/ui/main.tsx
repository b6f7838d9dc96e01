import "virtual:theme.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/table.css";
import "./styles/dialog.css";
import "./styles/overview.css";
import { render } from "preact";
import { App } from "./app.js";

render(<App />, document.body.appendChild(document.createElement("div")));
