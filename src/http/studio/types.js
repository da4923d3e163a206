/** The shapes of the API's answers, and of what the page keeps about them. */

/**
 * @typedef {number | boolean | string | number[]} Value
 * @typedef {Record<string, Value>} Values
 * @typedef {Record<string, string>} Query
 * @typedef {number | string} Stored A channel's value; NaN and the infinities come as words.
 */

/**
 * @typedef {object} Session
 * @property {"presenter" | "viewer"} role
 * @property {string} version
 * @property {{name: string, backend: string, cpu: boolean} | null} adapter
 * @property {boolean} drafts This page may make one.
 * @property {boolean} edit This page may save to disk.
 * @property {boolean} video
 * @property {"full" | "plain"} editor
 */

/**
 * @typedef {object} Summary
 * @property {string} name
 * @property {"ok" | "stale" | "error"} status
 * @property {string | null} revision
 * @property {string | null} title
 * @property {string | null} description
 * @property {number[] | null} size
 * @property {boolean} stateful
 */

/**
 * @typedef {object} Param
 * @property {"float" | "int" | "bool" | "vector" | "color" | "choice"} type
 * @property {Value} default
 * @property {number | null} min
 * @property {number | null} max
 * @property {number | null} step
 * @property {string[]} choices
 * @property {string | null} label
 * @property {string | null} description
 * @property {boolean} animated
 */

/**
 * @typedef {object} Pass
 * @property {string} name
 * @property {"render" | "compute"} kind
 * @property {number} draws
 * @property {number} iterations
 * @property {string[]} reads
 * @property {string[]} writes
 * @property {boolean} culled
 * @property {number | null} milliseconds
 * @property {string | null} file
 * @property {number | null} line
 */

/**
 * @typedef {object} Diagnostic
 * @property {"error" | "warning"} severity
 * @property {string} message
 * @property {string | null} [file]
 * @property {number | null} [line]
 * @property {number | null} [column]
 * @property {number | null} [length]
 * @property {string | null} [source]
 * @property {string | null} [hint]
 */

/**
 * @typedef {object} Buffer
 * @property {string} name
 * @property {string} format
 * @property {number} width
 * @property {number} height
 * @property {boolean} persistent
 * @property {number} layers Six for each cube.
 * @property {number} levels
 * @property {boolean} cube
 */

/**
 * @typedef {object} Flight
 * @property {number} speed In units a second.
 * @property {number} pitch The degrees by which the scene's camera looks down.
 */

/**
 * @typedef {object} Detail
 * @property {Record<string, Param>} params
 * @property {string[]} textures
 * @property {boolean} takes_keys
 * @property {Flight | null} fly
 * @property {string | null} [from] Of a draft: the scene on disk that it goes back to.
 */

/**
 * @typedef {{passes: Pass[], buffers: Buffer[]}} Graph
 * @typedef {Summary & Detail} Scene
 * @typedef {{playing: boolean, speed: number, time: number, frame: number, fps: number}} Clock
 * @typedef {{orbit: number[], mouse: number[] | null, keys: string[], travel: number[]}} View
 * @typedef {{frame: number, time: number, width: number, height: number}} FrameHead
 * @typedef {{value: Stored[], normalized: Stored[], block?: Stored[][][]}} Pixel
 */

/**
 * @typedef {object} ChannelStatistics
 * @property {number | null} min
 * @property {number | null} max
 * @property {number | null} mean
 * @property {number} nan
 * @property {number} infinite
 * @property {number[]} histogram
 */

/**
 * Which buffer is shown, and how. The keys are those of a frame's query; empty means the default.
 * @typedef {object} Look
 * @property {string} buffer
 * @property {string} after
 * @property {string} layer
 * @property {string} level
 * @property {string} channel
 * @property {string} range
 * @property {string} stops
 * @property {string} invalid
 * @property {string} watch A shader's variable, as FILE:LINE:NAME.
 */

/**
 * What this page alone sees, on top of what the room shares.
 * @typedef {object} Own
 * @property {Record<string, string>} values As they are typed in a query.
 * @property {boolean} fromDefaults The room's values do not show through.
 * @property {View | null} view
 * @property {Query | null} moment A `time` or a `frame`.
 */

/**
 * @typedef {object} SourceFile
 * @property {string} name
 * @property {string} text
 * @property {string | null} etag
 * @property {boolean} writable
 */

/**
 * What somebody has typed over a scene, with all that it takes to make its draft again.
 * @typedef {object} Edits
 * @property {string} title
 * @property {string | null} root The scene on disk, where the edited one is itself a draft.
 * @property {SourceFile[]} originals
 * @property {SourceFile[]} files The changed ones, each with the `etag` of the text it began as.
 * @property {string[]} touched Every file that has been changed, even if it was changed back.
 * @property {Record<string, string>} working The files as they last loaded without an error.
 * @property {string | null} draft
 * @property {boolean} isAside The original is shown for now.
 */

/**
 * @typedef {object} ListedDraft
 * @property {string} name
 * @property {string | null} label
 * @property {string | null} from
 * @property {"ok" | "stale" | "error"} status
 * @property {string | null} revision
 * @property {Diagnostic[]} diagnostics
 * @property {boolean} shown
 */

/**
 * A shader's value: a scalar, a vector, a matrix as its columns, an array or a struct.
 * @typedef {number | boolean | string | unknown[] | Record<string, unknown>} ShaderValue
 */

/**
 * A clear or a primitive in a pixel's history.
 * @typedef {object} PixelEvent
 * @property {string} pass
 * @property {number | null} draw
 * @property {number | null} instance
 * @property {number | null} primitive
 * @property {string} outcome
 * @property {Stored[] | null} output
 * @property {Stored[] | null} before
 * @property {Stored[] | null} after
 * @property {Stored | null} depth
 * @property {Stored | null} depth_before
 * @property {string | null} file
 * @property {number | null} line
 */

/**
 * @typedef {{file: string, line: number, name: string, value: ShaderValue}} Assignment
 *
 * @typedef {object} Explanation
 * @property {PixelEvent[]} history
 * @property {number | null} event Which of the history is traced.
 * @property {{name: string, value: ShaderValue}[]} inputs
 * @property {Assignment[]} trace
 * @property {{file: string, line: number, text: string}[]} prints
 * @property {boolean} trace_cut
 * @property {string[]} notes
 */

/**
 * @typedef {"pixel" | "vertices" | "compute"} Subject What can be explained.
 */

/**
 * One run of a shader.
 * @typedef {Explanation & {title: string, isFragment: boolean}} Run
 */

export {};
