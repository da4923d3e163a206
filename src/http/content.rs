//! What a route takes or gives as its body.

use serde_json::{Map, Value as Json, json};
use utoipa::ToSchema;

/// The media types of a body, with its schema and the named schemas that this refers to.
pub struct Content {
    media: Vec<&'static str>,
    schema: Json,
    components: Vec<(String, Json)>,
}

impl Content {
    pub fn json<T: ToSchema>() -> Self {
        let mut named = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut named);
        let components = named
            .into_iter()
            .map(|(name, schema)| (name, json!(schema)))
            .collect();
        Self {
            media: vec!["application/json"],
            schema: json!({"$ref": format!("#/components/schemas/{}", T::name())}),
            components,
        }
    }

    /// A JSON object whose keys the scene decides.
    pub fn object() -> Self {
        Self {
            media: vec!["application/json"],
            schema: json!({"type": "object"}),
            components: Vec::new(),
        }
    }

    pub fn text(media: &'static str) -> Self {
        Self {
            media: vec![media],
            schema: json!({"type": "string"}),
            components: Vec::new(),
        }
    }

    pub fn binary(media: &[&'static str]) -> Self {
        Self {
            media: media.to_vec(),
            schema: json!({"type": "string", "format": "binary"}),
            components: Vec::new(),
        }
    }

    pub fn is_binary(&self) -> bool {
        self.schema["format"] == "binary"
    }

    pub fn with_media_type(self, media: &'static str) -> Self {
        Self {
            media: vec![media],
            ..self
        }
    }

    /// For the OpenAPI document, to whose `components` it adds its schemas.
    pub fn describe(&self, components: &mut Map<String, Json>) -> Json {
        for (name, schema) in &self.components {
            let before = components.insert(name.clone(), schema.clone());
            debug_assert!(
                before.is_none_or(|before| before == *schema),
                "two types are called {name}"
            );
        }
        self.media
            .iter()
            .map(|media| ((*media).to_owned(), json!({"schema": self.schema})))
            .collect()
    }
}
