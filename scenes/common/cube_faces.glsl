// Where each face of a cube map looks, in OpenGL's order. The columns are its right, its up and its forward.
const mat3 FACES[6] = mat3[](
    mat3( 0, 0, -1,   0, -1,  0,    1,  0,  0),
    mat3( 0, 0,  1,   0, -1,  0,   -1,  0,  0),
    mat3( 1, 0,  0,   0,  0,  1,    0,  1,  0),
    mat3( 1, 0,  0,   0,  0, -1,    0, -1,  0),
    mat3( 1, 0,  0,   0, -1,  0,    0,  0,  1),
    mat3(-1, 0,  0,   0, -1,  0,    0,  0, -1)
);
