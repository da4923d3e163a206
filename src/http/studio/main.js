/** Starts the studio. Each part watches the state, and shows its own share of it. */

import { startConnection } from "./connection.js";
import { startConsole } from "./console.js";
import { startDiagnostics } from "./diagnostics.js";
import { startGallery } from "./gallery.js";
import { startGestures } from "./gestures.js";
import { startGraph } from "./graph.js";
import { startHolding } from "./held.js";
import { drawIcons } from "./icons.js";
import { startInspector } from "./inspector.js";
import { startKeyboard } from "./keyboard.js";
import { startKeys } from "./keys.js";
import { startLab } from "./lab.js";
import { startMeasures } from "./measures.js";
import { startParams } from "./params.js";
import { startRouter } from "./router.js";
import { startShare } from "./share.js";
import { startShell } from "./shell.js";
import { startSource } from "./source.js";
import { startStage } from "./stage.js";
import { startSteering } from "./steering.js";
import { startTimeline } from "./timeline.js";

drawIcons();
startRouter();
// The shell comes before the parts: they measure and focus what it reveals.
startShell();
startLab();
startGallery();
startStage();
startGestures();
startTimeline();
startParams();
startInspector();
startMeasures();
startGraph();
startSource();
startDiagnostics();
startConsole();
startShare();
startHolding();
startKeys();
startKeyboard();
startSteering();
startConnection();
