const float number = 10000.0;
